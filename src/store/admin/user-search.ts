// The listing of accounts with a bound on its work, whatever the filter and however many accounts there are.

import { foldName } from "../../model/account.ts";
import type { UserRecord } from "../../model/user.ts";
import { type Database, joined, type Statement, sql } from "../database.ts";
import { countUpTo } from "./census.ts";
import { type Findings, given, type Slice } from "./page.ts";
import { matchesUser, type UserFilter } from "./user-list.ts";
import { selectUsersWhere } from "./users.ts";

const ACCOUNTS_PER_SEARCH = 5000;

/** An index that names no more accounts than this answers a filter by itself. */
const FEW = 500;

/** For each filter that has an index, the ids of the accounts that meet it. */
function indexedSets({ active, tenant, permission, passwordFrom }: UserFilter): Statement[] {
  return [
    active === false && sql`SELECT id FROM accounts WHERE active = 0`,
    tenant !== undefined && sql`SELECT account_id FROM memberships WHERE tenant_id = ${tenant}`,
    permission !== undefined && sql`SELECT account_id FROM permissions WHERE permission = ${permission}`,
    passwordFrom !== undefined &&
      sql`SELECT id FROM accounts INDEXED BY accounts_by_password_source WHERE password_from IS NOT NULL`,
  ].filter((set) => set !== false);
}

/** The ids of some accounts whose nickname, name, surname or address begins with the text. */
function beginningWith(text: string, limit: number): Statement {
  const name = sql`coalesce(search_key, lower(name))`;
  const indexes: [key: Statement, partial: Statement][] = [
    [sql`nickname_key`, sql`1`],
    [name, sql`name IS NOT NULL`],
    [sql`substr(${name}, instr(${name}, ' ') + 1)`, sql`name IS NOT NULL`],
    [sql`lower(email)`, sql`email IS NOT NULL`],
  ];
  const ranges = indexes.map(
    ([key, partial]) => sql`SELECT id FROM (SELECT id FROM accounts
      WHERE ${partial} AND ${key} >= ${text} AND ${key} < ${`${text}\u{10FFFF}`} LIMIT ${limit})`,
  );
  return joined(ranges, " UNION ALL ");
}

/** Walks a stretch of the nicknames. Where that leaves room, it adds what the indexes find beyond it. */
export async function searchUsers(
  db: Database,
  filter: UserFilter,
  { after = "", limit }: Slice,
): Promise<Findings<UserRecord>> {
  const ofKind = given(filter.apiuser, (flag) => sql`apiuser = ${Number(flag)}`);
  const sets = indexedSets(filter);
  const [[edge], ...sizes] = await db.batch<[{ key: string }, ...{ count: number }[]]>([
    sql`SELECT nickname_key AS key FROM accounts WHERE ${ofKind} AND nickname_key > ${after}
      ORDER BY nickname_key LIMIT 1 OFFSET ${ACCOUNTS_PER_SEARCH - 1}`,
    ...sets.map((set) => sql`SELECT ${countUpTo(FEW, set)} AS count`),
  ]);
  const read = (source: Statement, range: Statement, room: number): Promise<UserRecord[]> =>
    selectUsersWhere(
      db,
      sql`id IN (SELECT a.id FROM ${source} WHERE ${range} AND ${matchesUser(filter)} ORDER BY nickname_key LIMIT ${room})
        ORDER BY +nickname_key`,
    );
  const among = (ids: Statement): Statement =>
    sql`(WITH ids (id) AS (${ids}) SELECT DISTINCT id AS found FROM ids) CROSS JOIN accounts a ON a.id = found`;
  const rowsOf = (users: UserRecord[]): Findings<UserRecord>["rows"] =>
    users.map((item) => ({ item, position: foldName(item.nickname) }));

  const few = sets.find((_, index) => (sizes[index]?.[0]?.count ?? 0) <= FEW);
  if (few) return { rows: rowsOf(await read(among(few), sql`nickname_key > ${after}`, limit)) };

  const inOrder = filter.apiuser === undefined ? sql`sqlite_autoindex_accounts_2` : sql`accounts_by_kind`;
  const stretch = sql`nickname_key > ${after} AND ${given(edge, ({ key }) => sql`nickname_key <= ${key}`)}`;
  const users = await read(sql`accounts a INDEXED BY ${inOrder}`, stretch, limit);
  if (!edge || users.length >= limit) return { rows: rowsOf(users) };
  const beyond = filter.q
    ? await read(among(beginningWith(foldName(filter.q), limit)), sql`nickname_key > ${edge.key}`, limit - users.length)
    : [];
  return { rows: rowsOf(users), stoppedAt: edge.key, beyond };
}
