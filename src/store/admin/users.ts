import { DEFAULT_CLIENT_OPTIONS, foldName } from "../../model/account.ts";
import type { UserRecord } from "../../model/user.ts";
import type { Database } from "../database.ts";
import { each, type Statement, sql } from "../database.ts";
import { given, type Positioned, positioned, type Slice } from "./page.ts";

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

async function selectWhere(db: Database, rest: Statement): Promise<UserRecord[]> {
  const rows = await db.all<{ record: string }>(sql`SELECT ${RECORD} AS record FROM accounts a WHERE ${rest}`);
  return rows.map(({ record }) => {
    const user = JSON.parse(record) as UserRecord;
    return { ...user, client: { ...DEFAULT_CLIENT_OPTIONS, ...user.client } };
  });
}

/** One result for each nickname, in their order. */
export async function selectUsers(db: Database, nicknames: string[]): Promise<(UserRecord | undefined)[]> {
  const keys = nicknames.map(foldName);
  const found = await selectWhere(db, sql`nickname_key IN (SELECT value FROM ${each(keys)})`);
  const byKey = new Map(found.map((user) => [foldName(user.nickname), user]));
  return keys.map((key) => byKey.get(key));
}

export interface UserFilter {
  q?: string;
  apiuser?: boolean;
  active?: boolean;
  tenant?: number;
  permission?: string;
}

export async function selectUserPage(
  db: Database,
  filter: UserFilter,
  slice: Slice,
): Promise<Positioned<UserRecord>[]> {
  // An account that was written by plain SQL has no search key.
  const text = sql`nickname_key || char(10) || coalesce(search_key, lower(concat_ws(char(10), name, email)))`;
  const users = await selectWhere(
    db,
    sql`nickname_key > ${slice.after ?? ""}
      AND ${given(filter.q, (q) => sql`instr(${text}, ${foldName(q)})`)}
      AND ${given(filter.apiuser, (flag) => sql`apiuser = ${Number(flag)}`)}
      AND ${given(filter.active, (flag) => sql`active = ${Number(flag)}`)}
      AND ${given(filter.tenant, (id) => sql`EXISTS (SELECT 1 FROM memberships WHERE account_id = a.id AND tenant_id = ${id})`)}
      AND ${given(filter.permission, (name) => sql`EXISTS (SELECT 1 FROM permissions WHERE account_id = a.id AND permission = ${name})`)}
    ORDER BY nickname_key LIMIT ${slice.limit}`,
  );
  return positioned(users, ({ nickname }) => foldName(nickname));
}
