import { foldName } from "../model/account.ts";
import { idOf } from "./accounts.ts";
import type { Database } from "./database.ts";
import { sql } from "./database.ts";

const KEPT = 20;

/** False for an unknown nickname, for which nothing is written. */
export async function recordRefusal(db: Database, nickname: string, error: string, cause: string): Promise<boolean> {
  const [written] = await db.batch<[unknown, never]>([
    sql`INSERT OR REPLACE INTO refusals (account_id, cause, error, at)
      SELECT id, ${cause}, ${error}, ${Date.now()} FROM accounts WHERE nickname_key = ${foldName(nickname)} RETURNING 1`,
    sql`DELETE FROM refusals WHERE account_id = ${idOf(nickname)} AND cause IN (
      SELECT cause FROM refusals WHERE account_id = ${idOf(nickname)} ORDER BY at DESC LIMIT -1 OFFSET ${KEPT})`,
  ]);
  return written.length > 0;
}

/** Newest first. */
export const selectRefusals = (
  db: Database,
  accountId: string,
): Promise<{ at: number; error: string; cause: string }[]> =>
  db.all(sql`SELECT at / 1000 AS at, error, cause FROM refusals r WHERE account_id = ${accountId} ORDER BY r.at DESC`);

/** Of all accounts, newest first. */
export const selectLatestRefusals = (
  db: Database,
  limit: number,
): Promise<{ nickname: string; at: number; error: string; cause: string }[]> =>
  db.all(sql`SELECT nickname, r.at / 1000 AS at, error, cause FROM refusals r CROSS JOIN accounts a ON a.id = r.account_id
    ORDER BY r.at DESC LIMIT ${limit}`);
