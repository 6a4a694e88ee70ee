import type { Account } from "../model/account.ts";
import { now } from "../platform/clock.ts";
import type { Settings } from "../platform/settings.ts";
import { accountWhere, parseAccount } from "./accounts.ts";
import { type Database, type Statement, sql } from "./database.ts";

export interface Session {
  id: string;
  cookieHash: string;
  person: Account;
  authTime: number;
  loginFor: string | null;
}

export async function findSession(db: Database, cookieHash: string): Promise<Session | undefined> {
  const row = await db.first<Omit<Session, "person"> & { person: string | null }>(sql`
    SELECT id, cookie_hash AS cookieHash, auth_time AS authTime, login_for AS loginFor,
      ${accountWhere(sql`a.id = s.account_id AND a.epoch = s.account_epoch AND a.active`)} AS person
    FROM sessions s WHERE cookie_hash = ${cookieHash} AND expires_at > ${now()}`);
  const person = parseAccount(row?.person);
  return row && person && { ...row, person };
}

export const sessionIdOf = (cookieHash: string): Statement =>
  sql`(SELECT id FROM sessions WHERE cookie_hash = ${cookieHash})`;

/**
 * A password always earns a new cookie. If the old one was this person's, the row moves over to it,
 * so that a later logout still reaches the clients signed in before. Safe to repeat.
 */
export function startSession(settings: Settings, person: Account, cookieHash: string, oldHash?: string): Statement[] {
  const time = now();
  const endsAt = time + settings.sessionMaxSeconds;
  const expiresAt = Math.min(endsAt, time + settings.sessionIdleSeconds);
  return [
    sql`UPDATE sessions SET cookie_hash = ${cookieHash}, account_epoch = ${person.epoch}, auth_time = ${time},
        expires_at = ${expiresAt}, ends_at = ${endsAt}
      WHERE cookie_hash = ${oldHash} AND account_id = ${person.id}`,
    sql`INSERT OR IGNORE INTO sessions (id, cookie_hash, account_id, account_epoch, auth_time, expires_at, ends_at)
      VALUES (${crypto.randomUUID()}, ${cookieHash}, ${person.id}, ${person.epoch}, ${time}, ${expiresAt}, ${endsAt})`,
  ];
}

/** Restarts the idle time. `clientId` joins the clients that a logout tells. */
export const touchSession = (
  settings: Settings,
  cookieHash: string,
  { clientId, loginFor }: { clientId?: string | undefined; loginFor?: string | undefined },
): Statement => sql`
  UPDATE sessions SET expires_at = min(ends_at, ${now() + settings.sessionIdleSeconds}), login_for = ${loginFor},
    clients = json_patch(clients, ${JSON.stringify(clientId ? { [clientId]: 1 } : {})})
  WHERE cookie_hash = ${cookieHash}`;

/** One client to tell that a session has ended. */
export interface LogoutNotice {
  sessionId: string;
  subject: string;
  clientId: string;
  uri: string;
}

/**
 * The second statement returns the `LogoutNotice` rows. The row is marked and left for the upkeep, so that a repeat of
 * this batch, and no other, finds them again. OpenID grants end with the session unless they have `offline_access`
 * (Back-Channel Logout §2.7); a plain OAuth client's grant is not tied to it.
 */
function end(which: Statement, sweptId: Statement = sql`NULL`): Statement[] {
  const mark = `ended ${crypto.randomUUID()}`;
  return [
    sql`UPDATE sessions SET cookie_hash = ${mark}, expires_at = 0 WHERE ${which} AND expires_at > 0`,
    selectNotices(sql`s.cookie_hash = ${mark}`),
    sql`UPDATE grants SET status = 'revoked'
      WHERE session_id = coalesce(${sessionIdOf(mark)}, ${sweptId}) AND kind = 'code' AND status <> 'revoked'
        AND instr(' ' || scope || ' ', ' openid ') AND NOT instr(' ' || scope || ' ', ' offline_access ')`,
  ];
}

/** The `LogoutNotice` rows of the sessions `s` that meet the condition. */
export const selectNotices = (condition: Statement): Statement => sql`
  SELECT s.id AS sessionId, s.account_id AS subject, a.nickname AS clientId,
    a.client_options ->> 'backchannelLogoutUri' AS uri
  FROM sessions s, json_each(s.clients) c JOIN accounts a ON a.id = c.key
  WHERE ${condition} AND a.active AND uri IS NOT NULL`;

export const endSession = (cookieHash: string): Statement[] => end(sql`cookie_hash = ${cookieHash}`);

/** For a session that has timed out, whether or not its row is still there. A live one is left alone. */
export const endLapsedSession = (id: string): Statement[] =>
  end(
    sql`id = ${id} AND expires_at <= ${now()}`,
    sql`(SELECT ${id} WHERE NOT EXISTS (SELECT 1 FROM sessions WHERE id = ${id}))`,
  );
