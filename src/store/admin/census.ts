import type { Database } from "../database.ts";
import { type Statement, sql } from "../database.ts";

/** Counting stops here, so that it costs a large installation no more than a small one. */
export const COUNT_LIMIT = 10_000;

/** At most one more than `limit`. */
export const countUpTo = (limit: number, rows: Statement): Statement =>
  sql`(SELECT count(*) FROM (${rows} LIMIT ${limit + 1}))`;

export interface Census {
  people: number;
  clients: number;
  /** Accounts whose password is still to come from iPIM. */
  waiting: number;
}

export async function selectCensus(db: Database): Promise<Census> {
  const count = (condition: Statement): Statement =>
    countUpTo(COUNT_LIMIT, sql`SELECT 1 FROM accounts WHERE ${condition}`);
  return (await db.first<Census>(sql`SELECT ${count(sql`apiuser = 0`)} AS people, ${count(sql`apiuser = 1`)} AS clients,
    ${count(sql`password_from IS NOT NULL`)} AS waiting`)) as Census;
}

export async function countMembers(db: Database, tenantId: number): Promise<number> {
  const members = countUpTo(COUNT_LIMIT, sql`SELECT 1 FROM memberships WHERE tenant_id = ${tenantId}`);
  return (await db.first<{ count: number }>(sql`SELECT ${members} AS count`))?.count ?? 0;
}

export const selectUseRecordedSince = async (db: Database): Promise<number> =>
  (await db.first<{ start: number }>(sql`SELECT start FROM upkeep WHERE name = 'last_used_at'`))?.start ?? 0;
