import type { Account } from "../model/account.ts";
import { now } from "../platform/clock.ts";
import type { Settings } from "../platform/settings.ts";
import { accountWhere, idOf, parseAccount } from "./accounts.ts";
import type { Statement } from "./database.ts";
import { sql } from "./database.ts";
import { hasScope, queueNotices } from "./logout-notices.ts";

export interface Session {
  id: string;
  cookieHash: string;
  person: Account;
  personJson: string;
  authTime: number;
  loginFor: string | null;
  /** False once it has timed out. It then signs nobody in, but a logout must still reach its clients. */
  live: boolean;
}

/** The account of session `s`, while it is in the epoch that the session began in. */
const PERSON = sql`a.id = s.account_id AND a.epoch = s.account_epoch AND a.active`;

/** JSON for `parseSession`, or NULL. */
export const sessionOf = (cookieHash: string): Statement => sql`(
  SELECT json_object('id', id, 'cookieHash', cookie_hash, 'authTime', auth_time, 'loginFor', login_for,
    'live', expires_at > ${now()}, 'personJson', ${accountWhere(PERSON)} || '')
  FROM sessions s WHERE cookie_hash = ${cookieHash} AND expires_at > 0)`;

export function parseSession(json: string): Session | undefined {
  const stored = JSON.parse(json) as Omit<Session, "person" | "live"> & { live: number };
  const person = parseAccount(stored.personJson);
  return person && { ...stored, person, live: stored.live === 1 };
}

export const personIsAsRead = (personId: string, personJson: string): Statement =>
  sql`${accountWhere(sql`a.id = ${personId}`)} = ${personJson}`;

/** NULL once the session has ended. */
export const sessionIdOf = (cookieHash: string): Statement =>
  sql`(SELECT id FROM sessions WHERE cookie_hash = ${cookieHash} AND expires_at > ${now()})`;

/** What a request adds to a session. `clientId` joins the clients that a logout tells. */
export interface SessionUse {
  clientId?: string | undefined;
  loginFor?: string | undefined;
}

const clientsOf = ({ clientId }: SessionUse): string => JSON.stringify(clientId ? { [clientId]: 1 } : {});

/**
 * A login always earns a new cookie. If the old one was this person's, the session goes on under its id, so that a
 * later logout still reaches the clients signed in before. The old row stays for a double click's second submit to
 * find. Safe to repeat.
 */
export function startSession(
  settings: Settings,
  { person, cookieHash, replaces }: { person: Account; cookieHash: string; replaces?: string | undefined },
  use: SessionUse,
): Statement[] {
  const time = now();
  const endsAt = time + settings.sessionMaxSeconds;
  const expiresAt = Math.min(endsAt, time + settings.sessionIdleSeconds);
  // The first release marked an ended session by changing its cookie, so such a row never matches.
  const own = sql`cookie_hash = ${replaces} AND account_id = ${person.id} AND account_epoch = ${person.epoch}`;
  const insert = sql`
    INSERT OR IGNORE INTO sessions (cookie_hash, id, account_id, account_epoch, clients, login_for, auth_time, expires_at, ends_at)
    VALUES (${cookieHash}, coalesce((SELECT id FROM sessions WHERE ${own}), ${crypto.randomUUID()}), ${person.id},
      ${person.epoch}, json_patch(coalesce((SELECT clients FROM sessions WHERE ${own}), '{}'), ${clientsOf(use)}),
      ${use.loginFor}, ${time}, ${expiresAt}, ${endsAt})`;
  return replaces ? [insert, sql`UPDATE sessions SET expires_at = 0, ends_at = 0 WHERE ${own}`] : [insert];
}

/** Restarts the idle time of a live session. */
export const touchSession = (settings: Settings, cookieHash: string, use: SessionUse): Statement => sql`
  UPDATE sessions SET expires_at = min(ends_at, ${now() + settings.sessionIdleSeconds}),
    login_for = coalesce(${use.loginFor}, login_for), clients = json_patch(clients, ${clientsOf(use)})
  WHERE cookie_hash = ${cookieHash} AND expires_at > ${now()}`;

/** A session by its account's id and its own: values, or subqueries. */
export interface SessionKey {
  accountId: string | Statement;
  id: string | Statement;
}

/** The session behind this cookie, unless it is that person's. */
export function otherPersonsSession(cookieHash: string, personId: string): SessionKey {
  const row = sql`FROM sessions WHERE cookie_hash = ${cookieHash} AND account_id <> ${personId} AND expires_at > 0`;
  return { accountId: sql`(SELECT account_id ${row})`, id: sql`(SELECT id ${row})` };
}

const endOpenIdGrants = (which: Statement): Statement => sql`
  UPDATE grants SET logged_out = 1, status = iif(${hasScope("offline_access")}, status, 'revoked')
  WHERE ${which} AND ${hasScope("openid")} AND status <> 'revoked' AND logged_out IS NULL`;

/**
 * Ends a session, live or timed out, and queues its logout notices. Its OpenID grants end with it unless they have
 * `offline_access` (Back-Channel Logout §2.7); a plain OAuth client's grant is not tied to it. Safe to repeat.
 */
export function endSession({ accountId, id }: SessionKey, issuer: string): Statement[] {
  // The clients of an earlier epoch were told when it ended.
  const current = sql`account_id = ${accountId} AND account_epoch = (SELECT epoch FROM accounts WHERE id = ${accountId})`;
  const grants = sql`${current} AND session_id = ${id}`;
  return [
    queueNotices(sql`${current} AND s.id = ${id} AND expires_at > 0`, grants, issuer),
    endOpenIdGrants(grants),
    sql`DELETE FROM sessions WHERE account_id = ${accountId} AND id = ${id}`,
  ];
}

/** The password grant has no session, so its ID token names the grant by client and time. */
export const endPasswordLogin = (accountId: string, clientId: string, authTime: number): Statement =>
  endOpenIdGrants(sql`account_id = ${accountId} AND kind = 'password' AND auth_time = ${authTime}
    AND +client_id = ${idOf(clientId)}`);
