import { sha256 } from "../../model/secrets.ts";
import { DAY, now } from "../../platform/clock.ts";
import { type Database, sql } from "../database.ts";

const REMEMBERED_SECONDS = 30 * DAY;

const idOf = (submit: string): string => `form:${sha256(submit)}`;

/** True for the first request that brings this submit of a form, in any location. */
export async function claimSubmit(db: Database, submit: string): Promise<boolean> {
  const [, mine] = await db.persist<[never, unknown]>([
    sql`INSERT OR IGNORE INTO spent_ids (id, spent_by, expires_at)
      VALUES (${idOf(submit)}, ${db.requestId}, ${now() + REMEMBERED_SECONDS})`,
    sql`SELECT 1 FROM spent_ids WHERE id = ${idOf(submit)} AND spent_by = ${db.requestId}`,
  ]);
  return mine.length > 0;
}

/** For a submit that was refused, and so may come again. */
export const releaseSubmit = (db: Database, submit: string): void =>
  db.defer(sql`DELETE FROM spent_ids WHERE id = ${idOf(submit)} AND spent_by = ${db.requestId}`);

export const isClaimed = async (db: Database, submit: string): Promise<boolean> =>
  (await db.first(sql`SELECT 1 FROM spent_ids WHERE id = ${idOf(submit)}`)) !== undefined;
