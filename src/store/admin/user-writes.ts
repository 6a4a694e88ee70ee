import { ADMIN_PERMISSION, type ClientOptions, DEFAULT_CLIENT_OPTIONS, foldName } from "../../model/account.ts";
import type { UserChange, UserRecord } from "../../model/user.ts";
import { signsOut } from "../../model/user.ts";
import { each, inParts, type Statement, sql } from "../database.ts";
import { queueNoticesForAccounts } from "../logout-notices.ts";
import { clearTries } from "./blocks.ts";
import { ADMITTED } from "./change.ts";

/** Whether any of these accounts was made, changed or deleted since it was read. */
export function anyStale(changes: UserChange[]): Statement {
  const read = changes.map(({ before, after }) => [
    foldName(after.nickname),
    before && `${before.id} ${before.revision}`,
  ]);
  return sql`EXISTS (SELECT 1 FROM ${each(read)}
    WHERE (SELECT a.id || ' ' || a.revision FROM accounts a WHERE a.nickname_key = value ->> 0) IS NOT value ->> 1)`;
}

export const noOtherAdministrator = (ids: string[]): Statement =>
  noAdministratorWhere(sql`a.id NOT IN (SELECT value FROM ${each(ids)})`, sql`1`);

/** No account `a` that meets the condition can act as an administrator, counting only the provider links that meet theirs. */
export const noAdministratorWhere = (account: Statement, link: Statement): Statement => sql`NOT EXISTS (
  SELECT 1 FROM permissions p JOIN accounts a ON a.id = p.account_id
  WHERE p.permission = ${ADMIN_PERMISSION} AND ${account} AND a.active
    AND a.client_options ->> 'public' IS NOT 1
    AND ((a.password_hash IS NOT NULL AND a.company_only IS NOT 1) OR a.client_options ->> 'jwks' IS NOT NULL
      OR EXISTS (SELECT 1 FROM identities WHERE account_id = a.id AND ${link})))`;

/** Words for the first tenant or level that these accounts name and that does not exist, or NULL. */
export const missingTenantOrLevel = (changes: UserChange[]): Statement =>
  missingAmong(differsIn(changes, "tenants").flatMap(({ tenants }) => tenants));

export function missingAmong(memberships: { id: number; levels?: number[] | undefined }[]): Statement {
  const named = new Map<number, Set<number>>();
  for (const { id, levels = [] } of memberships) {
    named.set(id, new Set([...(named.get(id) ?? []), ...levels]));
  }
  // NULL stands for the tenant itself.
  const lists = [...named].map(([id, levels]) => [id, [null, ...levels]]);
  return sql`(SELECT coalesce('level ' || l.value || ' in ', '') || 'tenant ' || (t.value ->> 0)
    FROM ${each(lists)} t, json_each(t.value -> 1) l
    WHERE NOT iif(l.value IS NULL, EXISTS (SELECT 1 FROM tenants WHERE tenants.id = t.value ->> 0),
      EXISTS (SELECT 1 FROM levels WHERE tenant_id = t.value ->> 0 AND levels.id = l.value)))`;
}

const differsIn = (changes: UserChange[], field: keyof UserRecord): UserRecord[] =>
  changes
    .filter(({ before, after }) => JSON.stringify(before?.[field]) !== JSON.stringify(after[field]))
    .map(({ after }) => after);

/** Readers fill in the defaults, so an earlier release meets an option that it does not know only where that is in use. */
const withoutDefaults = (client: ClientOptions): Partial<ClientOptions> =>
  Object.fromEntries(
    Object.entries(client).filter(
      ([name, value]) => JSON.stringify(value) !== JSON.stringify(DEFAULT_CLIENT_OPTIONS[name as keyof ClientOptions]),
    ),
  );

/** The hash is written only if the change sets it: a login may have upgraded it since it was read. */
function upsertAccounts(changes: UserChange[]): Statement[] {
  const accounts = changes.map(({ before, after: { permissions, tenants, identity, ...after } }) => ({
    ...after,
    client: withoutDefaults(after.client),
    key: foldName(after.nickname),
    searchKey: foldName(`${after.name ?? ""}\n${after.email ?? ""}`),
    keepsHash: before?.passwordHash === after.passwordHash,
  }));
  return inParts(
    accounts,
    (rows) => sql`
    INSERT INTO accounts (id, nickname, nickname_key, apiuser, active, epoch, password_hash, previous_hash,
      previous_hash_expires_at, name, email, attributes, client_options, import_mark, search_key, created_at, updated_at,
      password_from, ipim_credential, language, require_second_factor, company_only)
    SELECT value ->> 'id', value ->> 'nickname', value ->> 'key', value ->> 'apiuser', value ->> 'active', value ->> 'epoch',
      iif(value ->> 'keepsHash', (SELECT a.password_hash FROM accounts a WHERE a.id = value ->> 'id'), value ->> 'passwordHash'),
      value ->> 'previousHash', value ->> 'previousHashExpiresAt', value ->> 'name', value ->> 'email',
      value -> 'attributes', value -> 'client', value ->> 'importMark', value ->> 'searchKey',
      value ->> 'createdAt', value ->> 'updatedAt', value ->> 'passwordFrom', value ->> 'ipimCredential',
      value ->> 'language', value ->> 'requireSecondFactor', value ->> 'companyOnly'
    FROM ${rows} WHERE ${ADMITTED}
    ON CONFLICT (id) DO UPDATE SET apiuser = excluded.apiuser, active = excluded.active, epoch = max(epoch, excluded.epoch),
      password_hash = excluded.password_hash, previous_hash = excluded.previous_hash,
      previous_hash_expires_at = excluded.previous_hash_expires_at, name = excluded.name, email = excluded.email,
      attributes = excluded.attributes, client_options = excluded.client_options, import_mark = excluded.import_mark,
      search_key = excluded.search_key, updated_at = excluded.updated_at, revision = revision + 1,
      password_from = excluded.password_from, ipim_credential = excluded.ipim_credential,
      language = excluded.language, require_second_factor = excluded.require_second_factor,
      company_only = excluded.company_only, verified_email = iif(email IS excluded.email, verified_email, NULL),
      previous_hash_used_at = iif(previous_hash IS excluded.previous_hash, previous_hash_used_at, NULL)`,
  );
}

const ownedBy = (users: UserRecord[]): Statement =>
  sql`account_id IN (SELECT value FROM ${each(users.map(({ id }) => id))}) AND ${ADMITTED}`;

const replacePermissions = (users: UserRecord[]): Statement[] => [
  sql`DELETE FROM permissions WHERE ${ownedBy(users)}`,
  ...inParts(
    users.map(({ id, permissions }) => [id, permissions]),
    (rows) => sql`INSERT INTO permissions (account_id, permission)
    SELECT u.value ->> 0, p.value FROM ${rows} u, json_each(u.value -> 1) p WHERE ${ADMITTED}`,
  ),
];

const replaceMemberships = (users: UserRecord[]): Statement[] => [
  sql`DELETE FROM memberships WHERE ${ownedBy(users)}`,
  ...inParts(
    users.flatMap((user) => user.tenants.map(({ id, levels }) => [user.id, id, levels])),
    (rows) => sql`INSERT INTO memberships (account_id, tenant_id, levels)
    SELECT value ->> 0, value ->> 1, value ->> 2 FROM ${rows} WHERE ${ADMITTED}`,
  ),
];

/** A few statements, however many accounts there are. `issuer` is that of the logout notices. */
export function writeUsers(changes: UserChange[], issuer: string): Statement[] {
  const writesFor = (field: keyof UserRecord, writes: (users: UserRecord[]) => Statement[]): Statement[] => {
    const users = differsIn(changes, field);
    return users.length > 0 ? writes(users) : [];
  };
  const signedOut = changes.filter(signsOut).flatMap(({ before }) => before ?? []);
  return [
    ...(signedOut.length > 0 ? [queueNoticesForAccounts(signedOut, issuer, ADMITTED)] : []),
    ...upsertAccounts(changes),
    ...writesFor("permissions", replacePermissions),
    ...writesFor("tenants", replaceMemberships),
    // The links went to the old address, and must not return with it.
    ...writesFor("email", (users) => [sql`DELETE FROM password_links WHERE ${ownedBy(users)}`]),
    // The tries were at the old password.
    ...writesFor("passwordHash", (users) => [clearTries(users.map(({ nickname }) => nickname))]),
  ];
}

/** Its grants and sign-ins are dead without it, and its id is never used again. */
export const deleteUser = ({ id, epoch }: UserRecord, issuer: string): Statement[] => [
  queueNoticesForAccounts([{ id, epoch }], issuer, ADMITTED),
  sql`DELETE FROM accounts WHERE id = ${id} AND ${ADMITTED}`,
  sql`DELETE FROM known_sources WHERE account_id = ${id} AND ${ADMITTED}`,
];
