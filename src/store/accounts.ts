import { type Account, type ClientOptions, DEFAULT_CLIENT_OPTIONS, foldName } from "../model/account.ts";
import { MINUTE, now } from "../platform/clock.ts";
import { type Statement, sql } from "./database.ts";

/** The fields that most accounts leave NULL, as arguments of `json_object`. */
export const LATER_FIELDS = sql`'passwordFrom', a.password_from, 'ipimCredential', a.ipim_credential`;

export const LATER_DEFAULTS = { passwordFrom: null, ipimCredential: null };

/**
 * The whole account `a` as one JSON value, so that any query can bring accounts along in the same trip.
 * D1 allows a function 32 arguments, hence the two objects. The patch leaves out what is NULL in the second.
 */
const ACCOUNT_JSON = sql`json_patch(json_object(
  'id', a.id, 'nickname', a.nickname, 'apiuser', a.apiuser, 'active', a.active, 'epoch', a.epoch,
  'passwordHash', a.password_hash, 'previousHash', a.previous_hash, 'previousHashExpiresAt', a.previous_hash_expires_at,
  'name', a.name, 'email', a.email, 'createdAt', a.created_at, 'updatedAt', a.updated_at,
  'attributes', json(a.attributes), 'client', json(a.client_options),
  'permissions', json((SELECT json_group_array(permission) FROM permissions WHERE account_id = a.id)),
  'tenants', json((
    SELECT json_group_array(json_object('id', t.id, 'name', t.name, 'levels', json((
      SELECT json_group_array(l.id) FROM levels l
      WHERE l.tenant_id = t.id AND (m.levels IS NULL OR l.id IN (SELECT value FROM json_each(m.levels)))
    )), 'removals', json((SELECT json_group_object(level_id, serial) FROM removals WHERE tenant_id = t.id))))
    FROM memberships m JOIN tenants t ON t.id = m.tenant_id WHERE m.account_id = a.id
  ))
), json_object(${LATER_FIELDS}))`;

/** A subquery for the account `a` that meets the condition: JSON for `parseAccount`, or NULL. */
export const accountWhere = (condition: Statement): Statement =>
  sql`(SELECT ${ACCOUNT_JSON} FROM accounts a WHERE ${condition})`;

export interface AccountRow {
  account: string | null;
}

export const accountNamed = (nicknameKey: string): Statement => accountWhere(sql`a.nickname_key = ${nicknameKey}`);

type StoredAccount = Omit<Account, "apiuser" | "active" | "client"> & {
  apiuser: number;
  active: number;
  client: Partial<ClientOptions>;
};

export function parseAccount(json: string | null | undefined): Account | undefined {
  if (!json) return undefined;
  const stored = JSON.parse(json) as StoredAccount;
  return {
    ...LATER_DEFAULTS,
    ...stored,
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
