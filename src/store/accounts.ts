import { type Account, type ClientOptions, DEFAULT_CLIENT_OPTIONS } from "../model/account.ts";
import { type Statement, sql } from "./database.ts";

/**
 * The whole account `a` as one JSON value, so that any query can bring accounts along in the same trip.
 * D1 allows a function 32 arguments, and this has them all: a further field needs a nested object.
 */
const ACCOUNT_JSON = sql`json_object(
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
)`;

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
