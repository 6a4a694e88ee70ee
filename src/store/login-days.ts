import { DAY, MINUTE, now } from "../platform/clock.ts";
import { auditIdAt } from "./audit.ts";
import type { Database, Statement } from "./database.ts";
import { sql } from "./database.ts";
import { ROWS_PER_STEP, type SweepStep } from "./upkeep.ts";

export const CHART_DAYS = 14;

/** An event's id is made before its write, so the newest ones may still get neighbours. */
const SETTLED_SECONDS = 5 * MINUTE;

/** How many events a reader counts itself, of those that the cron trigger has not reached. */
const TAIL_EVENTS = 10_000;

export interface LoginDay {
  /** Days since 1970, in UTC. */
  day: number;
  succeeded: number;
  failed: number;
}

const firstDay = (): number => Math.floor(now() / DAY) - CHART_DAYS + 1;

const saved = (column: Statement): Statement => sql`(SELECT ${column} FROM upkeep WHERE name = 'login_days')`;

const countedUpTo = (): Statement =>
  sql`max(coalesce(${saved(sql`position`)}, ''), ${auditIdAt(firstDay() * DAY * 1000)})`;

const countsWhere = (range: Statement): Statement => sql`
  SELECT at / 86400 AS day, sum(event = 'login.succeeded') AS succeeded, sum(event = 'login.failed') AS failed
  FROM audit WHERE ${range} AND event IN ('login.succeeded', 'login.failed') GROUP BY 1`;

/** Counts the next events. The position moves in the same transaction, so none is counted twice. */
export async function countLoginsStep(db: Database): Promise<Omit<SweepStep, "deleted">> {
  const settled = sql`max(${countedUpTo()}, ${auditIdAt((now() - SETTLED_SECONDS) * 1000)})`;
  const [[step]] = await db.batch<[{ more: number }]>([
    sql`INSERT OR REPLACE INTO upkeep (name, start, position) VALUES ('login_days', ${countedUpTo()}, coalesce(
      (SELECT id FROM audit WHERE id > ${countedUpTo()} AND id < ${settled} ORDER BY id LIMIT 1 OFFSET ${ROWS_PER_STEP - 1}),
      ${settled})) RETURNING position < ${auditIdAt((now() - SETTLED_SECONDS) * 1000)} AS more`,
    sql`INSERT INTO login_days (day, succeeded, failed)
      ${countsWhere(sql`id > ${saved(sql`start`)} AND id <= ${saved(sql`position`)}`)}
      ON CONFLICT DO UPDATE SET succeeded = succeeded + excluded.succeeded, failed = failed + excluded.failed`,
    sql`DELETE FROM login_days WHERE day < ${firstDay()}`,
  ]);
  return { finished: !step?.more, queries: 3 };
}

/** The chart's days, oldest first. If the cron trigger is far behind, logins before `incompleteBefore` are missing. */
export async function selectLoginDays(db: Database): Promise<{ days: LoginDay[]; incompleteBefore?: number }> {
  const first = firstDay();
  const beyondTail = (column: Statement): Statement =>
    sql`SELECT ${column} FROM audit WHERE id > ${countedUpTo()} ORDER BY id DESC LIMIT 1 OFFSET ${TAIL_EVENTS}`;
  const [counted, tail, [gap]] = await db.batch<[LoginDay, LoginDay, { at: number }]>([
    sql`SELECT day, succeeded, failed FROM login_days WHERE day >= ${first}`,
    countsWhere(sql`id > coalesce((${beyondTail(sql`id`)}), ${countedUpTo()})`),
    beyondTail(sql`at`),
  ]);
  const days = Array.from({ length: CHART_DAYS }, (_, index) => ({ day: first + index, succeeded: 0, failed: 0 }));
  for (const { day, succeeded, failed } of [...counted, ...tail]) {
    const sum = days[day - first];
    if (sum) Object.assign(sum, { succeeded: sum.succeeded + succeeded, failed: sum.failed + failed });
  }
  return { days, incompleteBefore: gap?.at };
}
