import { DAY, HOUR, MINUTE, now } from "../platform/clock.ts";
import type { Settings } from "../platform/settings.ts";
import { auditIdAt } from "./audit.ts";
import type { Database } from "./database.ts";
import { Statement, sql } from "./database.ts";

/** D1 runs one query at a time, so each step is kept short enough not to hold up a login. */
export const ROWS_PER_STEP = 5000;

interface Sweep {
  table: string;
  key: string;
  /** The rows that were due at `time`. */
  expired(time: number): Statement;
  /** No index finds the expired rows, so the table is walked from this value of its key. */
  walkFrom?: number | string;
}

const expiredFor =
  (seconds: number) =>
  (time: number): Statement =>
    sql`expires_at < ${time - seconds}`;

export const sweepsFor = ({ auditDays, refreshMaxSeconds }: Settings): Sweep[] => [
  // An access token is live only while its grant's row exists, and can outlast the grant by up to a day.
  { table: "grants", key: "rowid", walkFrom: 0, expired: expiredFor(DAY) },
  // A session that has OpenID clients or a provider stays as long as its grants can, so that a late logout finds them.
  {
    table: "sessions",
    key: "cookie_hash",
    walkFrom: "",
    expired: (time) =>
      sql`iif(expires_at = 0 OR (clients = '{}' AND provider IS NULL), expires_at, expires_at + ${refreshMaxSeconds}) < ${time}`,
  },
  { table: "throttle", key: "name_hash", walkFrom: "", expired: expiredFor(0) },
  { table: "known_sources", key: "account_id", walkFrom: "", expired: expiredFor(0) },
  { table: "logout_notices", key: "id", walkFrom: "", expired: expiredFor(0) },
  {
    table: "refusals",
    key: "account_id",
    walkFrom: "",
    expired: (time) => sql`at < ${(time - auditDays * DAY) * 1000}`,
  },
  { table: "spent_ids", key: "id", expired: expiredFor(HOUR) },
  // These two are kept a while: a late submit is shown the way back, and a late poll hears `expired_token`.
  { table: "pushed_requests", key: "rowid", expired: expiredFor(20 * MINUTE) },
  { table: "device_requests", key: "rowid", expired: expiredFor(HOUR) },
  { table: "password_links", key: "rowid", expired: expiredFor(HOUR) },
  { table: "provider_logins", key: "rowid", expired: expiredFor(DAY) },
  { table: "published_keys", key: "kid", expired: expiredFor(0) },
  { table: "audit", key: "id", expired: (time) => sql`id < ${auditIdAt((time - auditDays * DAY) * 1000)}` },
];

export interface SweepStep {
  deleted: number;
  finished: boolean;
  queries: number;
}

/** Deletes the next expired rows of one table. */
export async function sweepStep(db: Database, { table, key, expired, walkFrom }: Sweep): Promise<SweepStep> {
  const [from, column] = [new Statement(table), new Statement(key)];
  if (walkFrom === undefined) {
    await db.batch([
      sql`DELETE FROM ${from}
      WHERE ${column} IN (SELECT ${column} FROM ${from} WHERE ${expired(now())} LIMIT ${ROWS_PER_STEP})`,
    ]);
    return { deleted: db.changesAt(0), finished: db.changesAt(0) < ROWS_PER_STEP, queries: 1 };
  }
  const saved = (value: Statement): Statement => sql`(SELECT ${value} FROM upkeep WHERE name = ${table})`;
  const start = sql`coalesce(${saved(sql`position`)}, ${walkFrom})`;
  // Past the last key the position is NULL, and the next step starts a new round. A blob sorts after every key.
  const [[step]] = await db.batch<[{ finished: number }]>([
    sql`INSERT OR REPLACE INTO upkeep (name, start, position) VALUES (${table}, ${start},
      (SELECT ${column} FROM ${from} WHERE ${column} > ${start} ORDER BY ${column} LIMIT 1 OFFSET ${ROWS_PER_STEP - 1}))
      RETURNING position IS NULL AS finished`,
    sql`DELETE FROM ${from}
      WHERE ${column} > ${saved(sql`start`)} AND ${column} <= coalesce(${saved(sql`position`)}, x'') AND ${expired(now())}`,
  ]);
  return { deleted: db.changesAt(1), finished: step?.finished === 1, queries: 2 };
}

/** How many rows were due at `time` and are still there. It looks at a few steps' worth of each table. */
export async function countOverdue(db: Database, settings: Settings, time: number): Promise<number> {
  const limit = 2 * ROWS_PER_STEP;
  const counts = await db.batch<{ count: number }[]>(
    sweepsFor(settings).map(({ table, key, expired, walkFrom }) => {
      const [from, column] = [new Statement(table), new Statement(key)];
      const sample =
        walkFrom === undefined
          ? sql`SELECT 1 AS due FROM ${from} WHERE ${expired(time)}`
          : sql`SELECT ${expired(time)} AS due FROM ${from}
            WHERE ${column} > coalesce((SELECT position FROM upkeep WHERE name = ${table}), ${walkFrom}) ORDER BY ${column}`;
      return sql`SELECT total(due) AS count FROM (${sample} LIMIT ${limit})`;
    }),
  );
  return counts.flat().reduce((sum, { count }) => sum + count, 0);
}
