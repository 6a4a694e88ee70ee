import type { Account } from "../model/account.ts";
import type { Proof } from "../model/assurance.ts";
import { amrOf, parseProof } from "../model/assurance.ts";
import { now } from "../platform/clock.ts";
import type { Requester } from "../platform/requester.ts";
import type { Settings } from "../platform/settings.ts";
import { accountWhere, parseAccount } from "./accounts.ts";
import type { Database, Statement } from "./database.ts";
import { sql } from "./database.ts";

export interface Session {
  id: string;
  cookieHash: string;
  person: Account;
  personJson: string;
  authTime: number;
  proof: Proof;
  /** The provider that vouched for it. */
  provider: string | null;
  /** For such a session, when the provider must be asked about the person again. */
  vouchedUntil: number | null;
  loginFor: string | null;
  /** False once it has timed out. It then signs nobody in, but a logout must still reach its clients. */
  live: boolean;
}

/** The account of session `s`, while it is in the epoch that the session began in. */
const PERSON = sql`a.id = s.account_id AND a.epoch = s.account_epoch AND a.active`;

/** JSON for `parseSession`, or NULL. */
export const sessionOf = (cookieHash: string): Statement => sql`(
  SELECT json_object('id', id, 'cookieHash', cookie_hash, 'authTime', auth_time, 'loginFor', login_for,
    'amr', amr, 'provider', provider, 'live', expires_at > ${now()}, 'personJson', ${accountWhere(PERSON)} || '',
    'vouchedUntil', iif(provider IS NULL, NULL, coalesce((SELECT rights_until FROM identities WHERE account_id = s.account_id), 0)))
  FROM sessions s WHERE cookie_hash = ${cookieHash} AND expires_at > 0)`;

export function parseSession(json: string): Session | undefined {
  const stored = JSON.parse(json) as Omit<Session, "person" | "live" | "proof"> & { live: number; amr: string | null };
  const person = parseAccount(stored.personJson);
  return person && { ...stored, person, live: stored.live === 1, proof: parseProof(stored.amr) };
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

export interface NewSession {
  person: Account;
  cookieHash: string;
  authTime: number;
  proof: Proof;
  provider?: string | null | undefined;
  providerSid?: string | undefined;
  /** The cookie that the browser had before. */
  replaces?: string | undefined;
}

/**
 * A login always earns a new cookie. If the old one was this person's, the session goes on under its id, so that a
 * later logout still reaches the clients signed in before. The old row stays for a double click's second submit to
 * find. Safe to repeat.
 */
export function startSession(
  settings: Settings,
  { person, cookieHash, replaces, authTime, proof, provider, providerSid }: NewSession,
  { browser, address }: Pick<Requester, "browser" | "address">,
  use: SessionUse,
): Statement[] {
  const time = now();
  const endsAt = time + Math.min(settings.sessionMaxSeconds, provider ? settings.providerSeconds : Infinity);
  const expiresAt = Math.min(endsAt, time + settings.sessionIdleSeconds);
  const own = sql`cookie_hash = ${replaces} AND account_id = ${person.id} AND account_epoch = ${person.epoch}`;
  const insert = sql`
    INSERT OR IGNORE INTO sessions (cookie_hash, id, account_id, account_epoch, clients, login_for, auth_time, expires_at, ends_at,
      amr, browser, address, provider, provider_sid)
    VALUES (${cookieHash}, coalesce((SELECT id FROM sessions WHERE ${own}), ${crypto.randomUUID()}), ${person.id},
      ${person.epoch}, json_patch(coalesce((SELECT clients FROM sessions WHERE ${own}), '{}'), ${clientsOf(use)}),
      ${use.loginFor}, ${authTime}, ${expiresAt}, ${endsAt}, ${proof.join(" ")}, ${browser}, ${address}, ${provider}, ${providerSid})`;
  return replaces ? [insert, sql`UPDATE sessions SET expires_at = 0, ends_at = 0 WHERE ${own}`] : [insert];
}

/** Restarts the idle time of a live session. */
export const touchSession = (settings: Settings, cookieHash: string, use: SessionUse): Statement => sql`
  UPDATE sessions SET expires_at = min(ends_at, ${now() + settings.sessionIdleSeconds}),
    login_for = coalesce(${use.loginFor}, login_for), clients = json_patch(clients, ${clientsOf(use)})
  WHERE cookie_hash = ${cookieHash} AND expires_at > ${now()}`;

/** Records that the session has passed a second factor, if the condition holds. */
export const strengthenSession = (cookieHash: string, proof: Proof, condition: Statement = sql`1`): Statement =>
  sql`UPDATE sessions SET amr = ${proof.join(" ")} WHERE cookie_hash = ${cookieHash} AND ${condition} RETURNING 1`;

export interface SessionSummary {
  id: string;
  authTime: number;
  expiresAt: number;
  amr: string[];
  provider: string | null;
  browser: string | null;
  address: string | null;
}

/** The live ones, newest first. */
export async function selectSessions(
  db: Database,
  { id, epoch }: Pick<Account, "id" | "epoch">,
): Promise<SessionSummary[]> {
  const rows = await db.all<Omit<SessionSummary, "amr"> & { amr: string | null }>(sql`
    SELECT id, max(auth_time) AS authTime, expires_at AS expiresAt, amr, provider, nullif(browser, '') AS browser, address
    FROM sessions WHERE account_id = ${id} AND account_epoch = ${epoch} AND expires_at > ${now()}
    GROUP BY id ORDER BY authTime DESC LIMIT 100`);
  return rows.map((row) => ({ ...row, amr: amrOf(parseProof(row.amr)) ?? [] }));
}
