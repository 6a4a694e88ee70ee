import { DEFAULT_CLIENT_OPTIONS, foldName } from "../../model/account.ts";
import type { UserRecord } from "../../model/user.ts";
import { RARE_DEFAULTS, withRareFields } from "../accounts.ts";
import type { Database } from "../database.ts";
import { each, type Statement, sql } from "../database.ts";

/** A login writes only its session, so that counts as a use too. */
export const LAST_USED = sql`nullif(max(coalesce(last_used_at, 0),
  coalesce((SELECT max(auth_time) FROM sessions WHERE account_id = a.id), 0)), 0)`;

const RECORD = sql`json_object(
  'id', id, 'nickname', nickname, 'apiuser', json(iif(apiuser, 'true', 'false')),
  'active', json(iif(active, 'true', 'false')), 'epoch', epoch, 'revision', revision, 'importMark', import_mark,
  'passwordHash', password_hash, 'previousHash', previous_hash, 'previousHashExpiresAt', previous_hash_expires_at,
  'name', name, 'email', email, 'createdAt', created_at, 'updatedAt', updated_at,
  'attributes', json(attributes), 'client', json(client_options),
  'permissions', json((SELECT json_group_array(permission) FROM permissions WHERE account_id = a.id)),
  'tenants', json((
    SELECT json_group_array(json_patch('{}', json_object('id', tenant_id, 'levels', json(levels))))
    FROM memberships WHERE account_id = a.id
  ))
)`;

const MORE = sql`'lastUsedAt', ${LAST_USED}, 'previousHashUsedAt', previous_hash_used_at, 'identity', json((
  SELECT json_object('provider', provider, 'subject', subject, 'permissions', json(i.permissions), 'tenants', json(i.tenants),
    'rightsUntil', rights_until)
  FROM identities i WHERE account_id = a.id))`;

const DEFAULTS = { ...RARE_DEFAULTS, lastUsedAt: null, previousHashUsedAt: null, identity: null };

export async function selectUsersWhere(db: Database, rest: Statement): Promise<UserRecord[]> {
  const rows = await db.all<{ record: string }>(
    sql`SELECT ${withRareFields(RECORD, MORE)} AS record FROM accounts a WHERE ${rest}`,
  );
  return rows.map(({ record }) => {
    const user = { ...DEFAULTS, ...JSON.parse(record) } as UserRecord;
    return { ...user, client: { ...DEFAULT_CLIENT_OPTIONS, ...user.client } };
  });
}

/** One result for each nickname, in their order. */
export async function selectUsers(db: Database, nicknames: string[]): Promise<(UserRecord | undefined)[]> {
  const keys = nicknames.map(foldName);
  const found = await selectUsersWhere(db, sql`nickname_key IN (SELECT value FROM ${each(keys)})`);
  const byKey = new Map(found.map((user) => [foldName(user.nickname), user]));
  return keys.map((key) => byKey.get(key));
}
