import type { Account } from "../model/account.ts";
import type { Grant, GrantKind, Terms } from "../model/grant.ts";
import { now } from "../platform/clock.ts";
import type { Settings } from "../platform/settings.ts";
import { accountWhere, parseAccount } from "./accounts.ts";
import { type Database, type Statement, sql } from "./database.ts";
import { sessionIdOf } from "./sessions.ts";

export interface NewGrant extends Terms {
  id: string;
  kind: GrantKind;
  person: Account;
  client: Account;
  codeTerms?: string;
  authTime: number;
  expiresAt: number;
}

/**
 * Safe to repeat. A password grant is active at once; the others wait for their code. The person's epoch is the one
 * that the password was checked in. The client came from the cache, so its epoch is read here.
 */
export function insertGrant(
  grant: NewGrant,
  settings: Settings,
  sessionId: Statement | null = null,
  condition: Statement = sql`1`,
): Statement {
  const { person, client } = grant;
  return sql`
    INSERT OR IGNORE INTO grants (id, kind, status, account_id, account_epoch, client_id, client_epoch, session_id,
      tenant_id, scope, dropped, resources, code_terms, auth_time, created_at, expires_at, ends_at)
    SELECT ${grant.id}, ${grant.kind}, ${grant.kind === "password" ? "active" : "pending"}, ${person.id}, ${person.epoch},
      ${client.id}, (SELECT epoch FROM accounts WHERE id = ${client.id} AND active),
      ${sessionId}, ${grant.tenantId}, ${grant.scope}, ${grant.dropped},
      ${JSON.stringify(grant.resources)}, ${grant.codeTerms}, ${grant.authTime}, ${now()}, ${grant.expiresAt},
      ${now() + settings.refreshMaxSeconds}
    WHERE ${condition}`;
}

/** A grant that comes of a browser's sign-in, and only while that stands. `exists` returns a row if it was made. */
export function insertSessionGrant(
  grant: NewGrant,
  settings: Settings,
  cookieHash: string,
  condition: Statement = sql`1`,
): { insert: Statement; exists: Statement } {
  const sessionId = sessionIdOf(cookieHash);
  return {
    insert: insertGrant(grant, settings, sessionId, sql`${sessionId} IS NOT NULL AND ${condition}`),
    exists: sql`SELECT 1 FROM grants WHERE id = ${grant.id} AND ${condition}`,
  };
}

export type GrantRow = Omit<Grant, "person" | "client" | "resources"> & {
  person: string | null;
  client: string | null;
  resources: string;
};

/** The grant, if it is active and meets the condition. An account that is disabled or in a later epoch comes as NULL. */
export const selectGrant = (id: string, condition: Statement = sql`1`): Statement => sql`
  SELECT id, tenant_id AS tenantId, scope, dropped, resources, session_id AS sessionId, generation,
    auth_time AS authTime, expires_at AS expiresAt, ends_at AS endsAt,
    ${accountWhere(sql`a.id = g.account_id AND a.epoch = g.account_epoch AND a.active`)} AS person,
    ${accountWhere(sql`a.id = g.client_id AND a.epoch = g.client_epoch AND a.active`)} AS client
  FROM grants g WHERE id = ${id} AND status = 'active' AND ${condition}`;

export function parseGrant(row: GrantRow | undefined): Grant | undefined {
  const person = parseAccount(row?.person);
  const client = parseAccount(row?.client);
  return row && person && client && { ...row, person, client, resources: JSON.parse(row.resources) as string[] };
}

/** The client's grant, if it has not expired and this is its newest generation. */
export async function findCurrentGrant(
  db: Database,
  id: string,
  generation: number,
  client: Account,
): Promise<Grant | undefined> {
  const current = sql`client_id = ${client.id} AND generation = ${generation} AND expires_at > ${now()}`;
  return parseGrant(await db.first<GrantRow>(selectGrant(id, current)));
}

export const markRevoked = (id: string, condition: Statement = sql`1`): Statement =>
  sql`UPDATE grants SET status = 'revoked' WHERE id = ${id} AND status <> 'revoked' AND ${condition} RETURNING id`;

const idleEnd = (settings: Settings): Statement => sql`min(ends_at, ${now() + settings.refreshIdleSeconds})`;

/** `reused` says that this call found a second use, and revoked the grant for it. */
export interface Redemption {
  grant: Grant | undefined;
  reused: boolean;
}

async function redeem(
  db: Database,
  statements: [use: Statement, revoke: Statement, read: Statement],
): Promise<Redemption> {
  const [, revoked, [row]] = await db.persist<[never, unknown, GrantRow]>(statements);
  return { grant: parseGrant(row), reused: revoked.length > 0 };
}

/** Turns a pending grant active, for exactly one caller. A later one by the same client revokes it (RFC 6749 §4.1.2). */
export function claimGrant(
  db: Database,
  settings: Settings,
  id: string,
  kind: GrantKind,
  client: Account,
): Promise<Redemption> {
  const claim = crypto.randomUUID();
  const own = sql`kind = ${kind} AND client_id = ${client.id}`;
  return redeem(db, [
    sql`UPDATE grants SET status = 'active', claimed_by = ${claim}, expires_at = ${idleEnd(settings)}
      WHERE id = ${id} AND ${own} AND status = 'pending' AND expires_at > ${now()}`,
    markRevoked(id, sql`${own} AND claimed_by <> ${claim}`),
    selectGrant(id, sql`claimed_by = ${claim}`),
  ]);
}

/**
 * Advances the generation. The one before is honoured for the retry window, and leads to the same successor;
 * any other is a stolen or replayed token, and revokes the grant (RFC 9700 §4.14.2).
 */
export function refreshGrant(
  db: Database,
  settings: Settings,
  { id, generation, rotate }: { id: string; generation: number; rotate: boolean },
  client: Account,
): Promise<Redemption> {
  const time = now();
  const own = sql`client_id = ${client.id} AND status = 'active' AND expires_at > ${time}`;
  const honoured = sql`(generation = ${generation}
    OR (generation = ${generation + 1} AND rotated_at >= ${time - settings.refreshRetrySeconds}))`;
  const advance = rotate ? sql`generation = generation + 1, rotated_at = ${time},` : sql``;
  return redeem(db, [
    sql`UPDATE grants SET ${advance} expires_at = ${idleEnd(settings)}
      WHERE id = ${id} AND ${own} AND generation = ${generation}`,
    markRevoked(id, sql`${own} AND NOT ${honoured}`),
    selectGrant(id, own),
  ]);
}

/** For a refresh that advanced and then gave no token: the client's old one stays good until the next rotation. */
export const keepPreviousGeneration = ({ id, generation }: Grant): Statement =>
  sql`UPDATE grants SET rotated_at = ends_at WHERE id = ${id} AND generation = ${generation}`;
