import { DAY, now } from "../platform/clock.ts";
import type { Database, Statement } from "./database.ts";
import { each, sql } from "./database.ts";

/** How long a notice is retried. */
export const NOTICE_SECONDS = DAY;

export const hasScope = (name: string): Statement => sql`instr(' ' || scope || ' ', ${` ${name} `})`;

/**
 * Queues a notice for each OpenID client of the sessions, and of the grants, that meet the conditions. A grant counts on
 * its own, because it can outlive its session's row, and so does a revoked one, whose client may not know yet. Safe to repeat.
 */
export const queueNotices = (
  sessions: Statement,
  grants: Statement,
  issuer: string,
  condition: Statement = sql`1`,
): Statement => sql`
  INSERT OR IGNORE INTO logout_notices (id, session_id, subject, client_id, issuer, due_at, expires_at)
  SELECT told.session_id || ' ' || a.id, told.session_id, told.account_id, a.id, ${issuer}, 0, ${now() + NOTICE_SECONDS}
  FROM (
    SELECT s.id AS session_id, s.account_id, c.key AS client_id FROM sessions s, json_each(s.clients) c WHERE ${sessions}
    UNION ALL
    SELECT session_id, account_id, client_id FROM grants
    WHERE ${grants} AND session_id IS NOT NULL AND ${hasScope("openid")} AND status <> 'pending' AND expires_at > ${now()}
      AND logged_out IS NULL
  ) told CROSS JOIN accounts a ON a.id = told.client_id
  WHERE a.active AND a.client_options ->> 'backchannelLogoutUri' IS NOT NULL AND ${condition}`;

/** For people whose epoch is about to end. A session that has timed out counts only through its grants. */
export function queueNoticesForAccounts(
  people: { id: string; epoch: number }[],
  issuer: string,
  condition?: Statement,
): Statement {
  const epochs = each(people.map(({ id, epoch }) => [id, epoch]));
  const theirs = sql`(account_id, account_epoch) IN (SELECT value ->> 0, value ->> 1 FROM ${epochs})`;
  return queueNotices(sql`${theirs} AND expires_at > ${now()}`, theirs, issuer, condition);
}

export const ANY_NEW_NOTICE = sql`SELECT 1 FROM logout_notices WHERE tries = 0 LIMIT 1`;

/** One client to tell that a session has ended. */
export interface LogoutNotice {
  id: string;
  sessionId: string;
  subject: string;
  issuer: string;
  /** Both are null if the client is gone, and `uri` if it no longer wants to be told. */
  clientId: string | null;
  uri: string | null;
  signingAlg: "RS256" | null;
}

/** Takes the notices that have been tried least, and keeps other runs off them for `seconds`. */
export function takeNotices(
  db: Database,
  { limit, seconds, retries }: { limit: number; seconds: number; retries: boolean },
): Promise<LogoutNotice[]> {
  const ofClient = (column: Statement): Statement =>
    sql`(SELECT ${column} FROM accounts a WHERE a.id = client_id AND a.active)`;
  return db.all(sql`
    UPDATE logout_notices SET tries = tries + 1, due_at = ${now() + seconds}
    WHERE id IN (SELECT id FROM logout_notices
      WHERE ${retries ? sql`tries >= 0` : sql`tries = 0`} AND due_at <= ${now()} AND expires_at > ${now()}
      ORDER BY tries LIMIT ${limit})
    RETURNING id, session_id AS sessionId, subject, issuer, ${ofClient(sql`nickname`)} AS clientId,
      ${ofClient(sql`client_options ->> 'backchannelLogoutUri'`)} AS uri,
      ${ofClient(sql`client_options ->> 'signingAlg'`)} AS signingAlg`);
}

const among = (notices: LogoutNotice[]): Statement =>
  sql`id IN (SELECT value FROM ${each(notices.map(({ id }) => id))})`;

/** Deletes what is done, and hands the rest back to the next run. */
export const settleNotices = (done: LogoutNotice[], open: LogoutNotice[]): Statement[] => [
  sql`DELETE FROM logout_notices WHERE ${among(done)}`,
  sql`UPDATE logout_notices SET due_at = 0 WHERE ${among(open)}`,
];
