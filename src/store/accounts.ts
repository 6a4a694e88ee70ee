import { type Account, type ClientOptions, DEFAULT_CLIENT_OPTIONS, foldName, joinRights } from "../model/account.ts";
import { MINUTE, now } from "../platform/clock.ts";
import type { Database } from "./database.ts";
import { type Statement, sql } from "./database.ts";

const flag = (condition: Statement): Statement => sql`json(iif(${condition}, 'true', NULL))`;

/** The fields that most accounts leave NULL, as arguments of `json_object`. */
const RARE_FIELDS = sql`
  'passwordFrom', a.password_from, 'ipimCredential', a.ipim_credential, 'language', a.language,
  'emailVerified', ${flag(sql`a.verified_email = a.email`)}, 'requireSecondFactor', ${flag(sql`a.require_second_factor`)},
  'companyOnly', ${flag(sql`a.company_only`)},
  'hasSecondFactor', ${flag(sql`EXISTS (SELECT 1 FROM factors f
    WHERE f.account_id = a.id AND (f.kind = 'totp' OR (f.kind = 'passkey' AND a.company_only IS NOT 1)))`)}`;

/** Adds those fields of the account `a` to a JSON object, unless they are NULL. D1 allows a function 32 arguments. */
export const withRareFields = (object: Statement, more: Statement): Statement =>
  sql`json_patch(${object}, json_object(${RARE_FIELDS}, ${more}))`;

export const RARE_DEFAULTS = {
  passwordFrom: null,
  ipimCredential: null,
  language: null,
  emailVerified: false,
  requireSecondFactor: false,
  companyOnly: false,
  hasSecondFactor: false,
};

/** A list of `Membership`, for rows `m` that name a tenant and its levels, or NULL for them all. */
const membershipsIn = (
  rows: Statement,
  tenantId: Statement,
  levels: Statement,
  where: Statement,
): Statement => sql`json((
  SELECT json_group_array(json_object('id', t.id, 'name', t.name, 'levels', json((
    SELECT json_group_array(l.id) FROM levels l
    WHERE l.tenant_id = t.id AND (${levels} IS NULL OR l.id IN (SELECT held.value FROM json_each(${levels}) held))
  )), 'removals', json((SELECT json_group_object(level_id, serial) FROM removals WHERE tenant_id = t.id))))
  FROM ${rows} m CROSS JOIN tenants t ON t.id = ${tenantId} WHERE ${where}))`;

const OWN_FIELDS = sql`json_object(
  'id', a.id, 'nickname', a.nickname, 'apiuser', a.apiuser, 'active', a.active, 'epoch', a.epoch,
  'passwordHash', a.password_hash, 'previousHash', a.previous_hash, 'previousHashExpiresAt', a.previous_hash_expires_at,
  'name', a.name, 'email', a.email, 'createdAt', a.created_at, 'updatedAt', a.updated_at,
  'attributes', json(a.attributes), 'client', json(a.client_options),
  'permissions', json((SELECT json_group_array(permission) FROM permissions WHERE account_id = a.id)),
  'tenants', ${membershipsIn(sql`memberships`, sql`m.tenant_id`, sql`m.levels`, sql`m.account_id = a.id`)}
)`;

const PROVIDED = sql`json_object('permissions', json(i.permissions),
  'tenants', ${membershipsIn(sql`json_each(i.tenants)`, sql`m.value ->> 'id'`, sql`m.value -> 'levels'`, sql`1`)})`;

/** The whole account `a` as one JSON value, so that any query can bring accounts along in the same trip. */
const accountJson = (): Statement =>
  withRareFields(
    OWN_FIELDS,
    sql`'provided', json((SELECT ${PROVIDED} FROM identities i WHERE i.account_id = a.id AND i.rights_until > ${now()}))`,
  );

/** A subquery for the account `a` that meets the condition: JSON for `parseAccount`, or NULL. */
export const accountWhere = (condition: Statement): Statement =>
  sql`(SELECT ${accountJson()} FROM accounts a WHERE ${condition})`;

export interface AccountRow {
  account: string | null;
}

export const accountNamed = (nicknameKey: string): Statement => accountWhere(sql`a.nickname_key = ${nicknameKey}`);

type StoredAccount = Omit<Account, "apiuser" | "active" | "client"> & {
  apiuser: number;
  active: number;
  client: Partial<ClientOptions>;
  /** What the groups at a provider give. */
  provided?: Pick<Account, "permissions" | "tenants">;
};

export function parseAccount(json: string | null | undefined): Account | undefined {
  if (!json) return undefined;
  const { provided, ...stored } = JSON.parse(json) as StoredAccount;
  return {
    ...RARE_DEFAULTS,
    ...stored,
    ...(provided && joinRights(stored, provided)),
    apiuser: stored.apiuser === 1,
    active: stored.active === 1,
    client: { ...DEFAULT_CLIENT_OPTIONS, ...stored.client },
  };
}

/** Replaces a hash by a better one of the same password, unless the password changed meanwhile. */
export const upgradeHash = (accountId: string, from: string, to: string): Statement =>
  sql`UPDATE accounts SET password_hash = ${to} WHERE id = ${accountId} AND password_hash = ${from}`;

export const nicknameOf = (accountId: string): Statement =>
  sql`(SELECT nickname FROM accounts WHERE id = ${accountId})`;

/** Stores the password that iPIM has accepted, unless the account has got another or been changed meanwhile. */
export const takeOverPassword = ({ id, epoch }: Account, hash: string): Statement => sql`
  UPDATE accounts SET password_hash = ${hash}, password_from = NULL, import_mark = NULL, revision = revision + 1
  WHERE id = ${id} AND epoch = ${epoch} AND password_from = 'ipim' AND password_hash IS NULL`;

/** Isolates that have just started all note the same use, so a write within a minute of the last is left out. */
export function noteUse(accountId: string, previousSecret: boolean): Statement {
  const column = previousSecret ? sql`previous_hash_used_at` : sql`last_used_at`;
  return sql`UPDATE accounts SET ${previousSecret ? sql`last_used_at = ${now()},` : sql``} ${column} = ${now()}
    WHERE id = ${accountId} AND coalesce(${column}, 0) < ${now() - MINUTE}`;
}

export const idOf = (nickname: string): Statement =>
  sql`(SELECT id FROM accounts WHERE nickname_key = ${foldName(nickname)})`;

/** `lower` folds ASCII only, so the address is also tried as the code folds it. */
export const hasEmail = (email: string): Statement =>
  sql`email IS NOT NULL AND lower(email) IN (lower(${email.trim()}), ${foldName(email)})`;

/** The person who has this address, if exactly one account has it. */
const soleHolderOf = (email: string): Statement =>
  sql`(SELECT iif(count(*) = 1 AND NOT max(apiuser), max(id), NULL) FROM accounts WHERE ${hasEmail(email)})`;

/** The account that someone means who types this: a nickname comes before an address. */
export const idMeantBy = (typed: string): Statement => sql`coalesce(${idOf(typed)}, ${soleHolderOf(typed)})`;

export async function nicknameMeantBy(db: Database, typed: string): Promise<string | undefined> {
  return (await db.first<{ nickname: string }>(sql`SELECT nickname FROM accounts WHERE id = ${idMeantBy(typed)}`))
    ?.nickname;
}

export async function selectAccountWhere(db: Database, condition: Statement): Promise<Account | undefined> {
  return parseAccount((await db.first<AccountRow>(sql`SELECT ${accountWhere(condition)} AS account`))?.account);
}
