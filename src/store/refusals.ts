import { foldName } from "../model/account.ts";
import { idOf } from "./accounts.ts";
import type { Database, Statement } from "./database.ts";
import { sql } from "./database.ts";

const KEPT = 20;

/** Writes nothing for an unknown nickname. */
export const recordRefusal = (nickname: string, error: string, cause: string): Statement[] => [
  sql`INSERT OR REPLACE INTO refusals (account_id, cause, error, at)
    SELECT id, ${cause}, ${error}, ${Date.now()} FROM accounts WHERE nickname_key = ${foldName(nickname)}`,
  sql`DELETE FROM refusals WHERE account_id = ${idOf(nickname)} AND cause IN (
    SELECT cause FROM refusals WHERE account_id = ${idOf(nickname)} ORDER BY at DESC LIMIT -1 OFFSET ${KEPT})`,
];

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
