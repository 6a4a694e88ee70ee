import { idOf } from "./accounts.ts";
import type { Statement } from "./database.ts";
import { sql } from "./database.ts";
import { hasScope, queueNotices } from "./logout-notices.ts";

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
  WHERE ${which} AND ${hasScope("openid")} AND logged_out IS NULL`;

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
