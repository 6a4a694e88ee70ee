import { DAY, HOUR, MINUTE, now } from "../platform/clock.ts";
import type { Settings } from "../platform/settings.ts";
import { auditIdAt } from "./audit.ts";
import { type Database, Statement, sql } from "./database.ts";
import { deleteOtherVersionKeys } from "./keys.ts";

/** D1 runs one query at a time, so each delete is kept short enough not to hold up a login. */
export const ROWS_PER_DELETE = 1000;

/** Below the 50 queries that one invocation may make on the Free plan. */
export const DELETES_PER_RUN = 45;

function sweeps(settings: Settings): [table: string, key: string, expired: Statement][] {
  const expiredFor = (seconds: number): Statement => sql`expires_at < ${now() - seconds}`;
  return [
    // An access token is live only while its grant's row exists, and can outlast the grant by up to a day.
    ["grants", "rowid", expiredFor(DAY)],
    ["sessions", "rowid", expiredFor(0)],
    ["spent_ids", "id", expiredFor(HOUR)],
    // These two are kept a while: a late submit is shown the way back, and a late poll hears `expired_token`.
    ["pushed_requests", "rowid", expiredFor(20 * MINUTE)],
    ["device_requests", "rowid", expiredFor(HOUR)],
    ["throttle", "name_hash, id", expiredFor(0)],
    ["known_sources", "account_id, source", expiredFor(0)],
    ["published_keys", "kid", expiredFor(0)],
    ["audit", "id", sql`id < ${auditIdAt((now() - settings.auditDays * DAY) * 1000)}`],
  ];
}

/** Deletes expired rows, table by table in turn, and counts them. What one run leaves, the next one takes. */
export async function deleteExpired(
  db: Database,
  settings: Settings,
  versionId: string,
): Promise<Record<string, number>> {
  await db.batch([deleteOtherVersionKeys(versionId)]);
  const deleted: Record<string, number> = {};
  const queue = sweeps(settings);
  for (let turn = 0; turn < DELETES_PER_RUN; turn++) {
    const sweep = queue.shift();
    if (!sweep) break;
    const [table, key, expired] = sweep;
    const [from, keys] = [new Statement(table), new Statement(key)];
    const { length } = await db.all(sql`
      DELETE FROM ${from} WHERE (${keys}) IN (SELECT ${keys} FROM ${from} WHERE ${expired} LIMIT ${ROWS_PER_DELETE})
      RETURNING 1`);
    deleted[table] = (deleted[table] ?? 0) + length;
    if (length === ROWS_PER_DELETE) queue.push(sweep);
  }
  return deleted;
}
