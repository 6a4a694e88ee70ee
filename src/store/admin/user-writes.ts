import { ADMIN_PERMISSION, foldName } from "../../model/account.ts";
import type { UserChange, UserRecord } from "../../model/user.ts";
import { type Statement, sql } from "../database.ts";
import { clearTries } from "./blocks.ts";
import { ADMITTED, each } from "./change.ts";

/** Whether any of these accounts was made, changed or deleted since it was read. */
export function anyStale(changes: UserChange[]): Statement {
  const read = changes.map(({ before, after }) => [
    foldName(after.nickname),
    before && `${before.id} ${before.revision}`,
  ]);
  return sql`EXISTS (SELECT 1 FROM ${each(read)}
    WHERE (SELECT a.id || ' ' || a.revision FROM accounts a WHERE a.nickname_key = value ->> 0) IS NOT value ->> 1)`;
}

export const noOtherAdministrator = (ids: string[]): Statement => sql`NOT EXISTS (
  SELECT 1 FROM permissions p JOIN accounts a ON a.id = p.account_id
  WHERE p.permission = ${ADMIN_PERMISSION} AND a.id NOT IN (SELECT value FROM ${each(ids)}) AND a.active
    AND a.client_options ->> 'public' IS NOT 1
    AND (a.password_hash IS NOT NULL OR a.client_options ->> 'jwks' IS NOT NULL))`;

/** Words for the first tenant or level that these accounts name and that does not exist, or NULL. */
export function missingTenantOrLevel(changes: UserChange[]): Statement {
  const named = changes.flatMap(({ after }) =>
    after.tenants.flatMap(({ id, levels = [] }) => [[id], ...levels.map((level) => [id, level])]),
  );
  const distinct = [...new Map(named.map((pair) => [pair.join(), pair])).values()];
  return sql`(SELECT coalesce('level ' || (value ->> 1) || ' in ', '') || 'tenant ' || (value ->> 0) FROM ${each(distinct)}
    WHERE NOT iif(value ->> 1 IS NULL, EXISTS (SELECT 1 FROM tenants t WHERE t.id = value ->> 0),
      EXISTS (SELECT 1 FROM levels l WHERE l.tenant_id = value ->> 0 AND l.id = value ->> 1)))`;
}

const differsIn = (changes: UserChange[], field: keyof UserRecord): UserRecord[] =>
  changes
    .filter(({ before, after }) => JSON.stringify(before?.[field]) !== JSON.stringify(after[field]))
    .map(({ after }) => after);

/** The hash is written only if the change sets it: a login may have upgraded it since it was read. */
function upsertAccounts(changes: UserChange[]): Statement {
  const rows = changes.map(({ before, after: { permissions, tenants, ...after } }) => ({
    ...after,
    key: foldName(after.nickname),
    searchKey: foldName(`${after.name ?? ""}\n${after.email ?? ""}`),
    keepsHash: before?.passwordHash === after.passwordHash,
  }));
  return sql`
    INSERT INTO accounts (id, nickname, nickname_key, apiuser, active, epoch, password_hash, previous_hash,
      previous_hash_expires_at, name, email, attributes, client_options, import_mark, search_key, created_at, updated_at)
    SELECT value ->> 'id', value ->> 'nickname', value ->> 'key', value ->> 'apiuser', value ->> 'active', value ->> 'epoch',
      iif(value ->> 'keepsHash', (SELECT a.password_hash FROM accounts a WHERE a.id = value ->> 'id'), value ->> 'passwordHash'),
      value ->> 'previousHash', value ->> 'previousHashExpiresAt', value ->> 'name', value ->> 'email',
      value -> 'attributes', value -> 'client', value ->> 'importMark', value ->> 'searchKey',
      value ->> 'createdAt', value ->> 'updatedAt'
    FROM ${each(rows)} WHERE ${ADMITTED}
    ON CONFLICT (id) DO UPDATE SET apiuser = excluded.apiuser, active = excluded.active, epoch = max(epoch, excluded.epoch),
      password_hash = excluded.password_hash, previous_hash = excluded.previous_hash,
      previous_hash_expires_at = excluded.previous_hash_expires_at, name = excluded.name, email = excluded.email,
      attributes = excluded.attributes, client_options = excluded.client_options, import_mark = excluded.import_mark,
      search_key = excluded.search_key, updated_at = excluded.updated_at, revision = revision + 1`;
}

const ownedBy = (users: UserRecord[]): Statement =>
  sql`account_id IN (SELECT value FROM ${each(users.map(({ id }) => id))}) AND ${ADMITTED}`;

const replacePermissions = (users: UserRecord[]): Statement[] => [
  sql`DELETE FROM permissions WHERE ${ownedBy(users)}`,
  sql`INSERT INTO permissions (account_id, permission) SELECT value ->> 0, value ->> 1
    FROM ${each(users.flatMap(({ id, permissions }) => permissions.map((name) => [id, name])))} WHERE ${ADMITTED}`,
];

const replaceMemberships = (users: UserRecord[]): Statement[] => [
  sql`DELETE FROM memberships WHERE ${ownedBy(users)}`,
  sql`INSERT INTO memberships (account_id, tenant_id, levels) SELECT value ->> 0, value ->> 1, value ->> 2
    FROM ${each(users.flatMap((user) => user.tenants.map(({ id, levels }) => [user.id, id, levels])))} WHERE ${ADMITTED}`,
];

/** At most six statements, however many accounts there are. */
export function writeUsers(changes: UserChange[]): Statement[] {
  const writesFor = (field: keyof UserRecord, writes: (users: UserRecord[]) => Statement[]): Statement[] => {
    const users = differsIn(changes, field);
    return users.length > 0 ? writes(users) : [];
  };
  return [
    upsertAccounts(changes),
    ...writesFor("permissions", replacePermissions),
    ...writesFor("tenants", replaceMemberships),
    // The tries were at the old password.
    ...writesFor("passwordHash", (users) => [clearTries(users.map(({ nickname }) => nickname))]),
  ];
}

/** Its grants and sign-ins are dead without it, and its id is never used again. */
export const deleteUser = ({ id }: UserRecord): Statement[] => [
  sql`DELETE FROM accounts WHERE id = ${id} AND ${ADMITTED}`,
  sql`DELETE FROM known_sources WHERE account_id = ${id} AND ${ADMITTED}`,
];
