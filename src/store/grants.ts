import type { Account } from "../model/account.ts";
import type { Proof } from "../model/assurance.ts";
import { parseProof } from "../model/assurance.ts";
import type { Grant, GrantKind, Terms } from "../model/grant.ts";
import { now } from "../platform/clock.ts";
import type { Settings } from "../platform/settings.ts";
import { accountWhere, parseAccount } from "./accounts.ts";
import { type Database, joined, type Statement, sql } from "./database.ts";
import { sessionIdOf } from "./sessions.ts";

export interface NewGrant extends Terms {
  id: string;
  kind: GrantKind;
  person: Account;
  client: Account;
  codeTerms?: string;
  authTime: number;
  proof: Proof;
  expiresAt: number;
  /** For a sign-in at a provider, the time by which the provider must be asked again. */
  endsBy?: number | undefined;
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
      tenant_id, scope, dropped, resources, code_terms, auth_time, created_at, expires_at, ends_at, amr)
    SELECT ${grant.id}, ${grant.kind}, ${grant.kind === "password" ? "active" : "pending"}, ${person.id}, ${person.epoch},
      ${client.id}, (SELECT epoch FROM accounts WHERE id = ${client.id} AND active),
      ${sessionId}, ${grant.tenantId}, ${grant.scope}, ${grant.dropped},
      ${JSON.stringify(grant.resources)}, ${grant.codeTerms}, ${grant.authTime}, ${now()}, ${grant.expiresAt},
      ${Math.min(now() + settings.refreshMaxSeconds, grant.endsBy ?? Infinity)}, ${grant.proof.join(" ")}
    WHERE ${condition}`;
}

/** A single-use request, pushed or from a device, that a grant depends on winning. */
export interface Claim {
  claim: Statement;
  claimed: Statement;
}

/** A grant that comes of a browser's sign-in, and only while that stands. `exists` returns a row if it was made. */
export function insertSessionGrant(
  grant: NewGrant,
  settings: Settings,
  cookieHash: string,
  conditions: Statement[],
): { insert: Statement; exists: Statement } {
  const sessionId = sessionIdOf(cookieHash);
  return {
    insert: insertGrant(grant, settings, sessionId, joined([sql`${sessionId} IS NOT NULL`, ...conditions], " AND ")),
    exists: sql`SELECT 1 FROM grants WHERE id = ${grant.id}`,
  };
}

export type GrantRow = Omit<Grant, "person" | "client" | "resources" | "proof"> & {
  person: string | null;
  client: string | null;
  resources: string;
  amr: string | null;
};

/** The grant, if it is active and meets the condition. An account that is disabled or in a later epoch comes as NULL. */
export const selectGrant = (id: string, condition: Statement = sql`1`): Statement => sql`
  SELECT id, tenant_id AS tenantId, scope, dropped, resources, session_id AS sessionId, generation,
    auth_time AS authTime, expires_at AS expiresAt, ends_at AS endsAt, amr,
    ${accountWhere(sql`a.id = g.account_id AND a.epoch = g.account_epoch AND a.active`)} AS person,
    ${accountWhere(sql`a.id = g.client_id AND a.epoch = g.client_epoch AND a.active`)} AS client
  FROM grants g WHERE id = ${id} AND status = 'active' AND ${condition}`;

export function parseGrant(row: GrantRow | undefined): Grant | undefined {
  const person = parseAccount(row?.person);
  const client = parseAccount(row?.client);
  return (
    row &&
    person &&
    client && { ...row, person, client, proof: parseProof(row.amr), resources: JSON.parse(row.resources) as string[] }
  );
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
