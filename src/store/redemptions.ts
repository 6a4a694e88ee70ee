// The writes that turn a code or a refresh token into new tokens. Each is one conditional update at the primary.

import type { Account } from "../model/account.ts";
import type { CodeTerms, Grant } from "../model/grant.ts";
import type { Resource } from "../model/resource.ts";
import { now } from "../platform/clock.ts";
import type { Settings } from "../platform/settings.ts";
import { IF_CHANGED } from "./audit.ts";
import type { Database, Statement } from "./database.ts";
import { each, sql } from "./database.ts";
import type { GrantRow } from "./grants.ts";
import { markRevoked, parseGrant, selectGrant } from "./grants.ts";

const idleEnd = (settings: Settings): Statement => sql`min(ends_at, ${now() + settings.refreshIdleSeconds})`;

/** `reused` says that this call found a second use, and revoked the grant for it. */
export interface Redemption {
  grant: Grant | undefined;
  reused: boolean;
}

/** What an exchange presents beside the code. */
export interface Presented {
  redirectUri: string | undefined;
  /** The hash of the code verifier. */
  codeChallenge: string | undefined;
  jkt: string | undefined;
}

/** The checks of `authorizationCode`, which names the one that failed. Here they spare it a trip for the terms. */
const termsMatch = ({ redirectUri, codeChallenge, jkt }: Presented): Statement => sql`
  ${redirectUri ? sql`code_terms ->> 'redirectUri' = ${redirectUri}` : sql`NOT code_terms ->> 'redirectUriSent'`}
  AND code_terms ->> 'codeChallenge' IS ${codeChallenge} AND coalesce(code_terms ->> 'dpopJkt', ${jkt}) IS ${jkt}`;

export interface Claimed extends Redemption {
  terms: CodeTerms | undefined;
  /** Those of the grant's resources that are still registered. */
  resources: Resource[];
}

/**
 * Turns a pending grant active, for exactly one caller. A later one by the same client revokes it (RFC 6749 §4.1.2).
 * An authorization code comes with what was `presented`, and a mismatch does neither. A device code comes without.
 */
export async function claimGrant(
  db: Database,
  settings: Settings,
  id: string,
  client: Account,
  presented?: Presented,
): Promise<Claimed> {
  const claim = crypto.randomUUID();
  const own = sql`client_id = ${client.id} AND ${presented ? sql`kind = 'code' AND ${termsMatch(presented)}` : sql`kind = 'device'`}`;
  const pushed = sql`id = (SELECT code_terms ->> 'pushedId' FROM grants WHERE id = ${id})`;
  const [, , revoked, [row], [stored]] = await db.persist<
    [never, never, unknown, GrantRow, { terms: string | null; resources: string }]
  >([
    sql`UPDATE grants SET status = 'active', claimed_by = ${claim}, expires_at = ${idleEnd(settings)}
      WHERE id = ${id} AND ${own} AND status = 'pending' AND min(expires_at, ends_at) > ${now()}
        AND NOT EXISTS (SELECT 1 FROM pushed_requests WHERE ${pushed} AND redeemed_by IS NOT NULL)`,
    sql`UPDATE pushed_requests SET redeemed_by = ${id} WHERE ${pushed} AND ${IF_CHANGED}`,
    markRevoked(id, sql`${own} AND claimed_by <> ${claim}`),
    selectGrant(id, sql`claimed_by = ${claim}`),
    sql`SELECT code_terms AS terms, (SELECT json_group_array(json_object('uri', r.uri, 'audience', r.audience))
        FROM json_each(g.resources) named CROSS JOIN resources r ON r.uri = named.value) AS resources
      FROM grants g WHERE id = ${id}`,
  ]);
  return {
    grant: parseGrant(row),
    reused: revoked.length > 0,
    terms: stored?.terms ? (JSON.parse(stored.terms) as CodeTerms) : undefined,
    resources: JSON.parse(stored?.resources ?? "[]") as Resource[],
  };
}

export interface Refresh {
  id: string;
  generation: number;
  rotate: boolean;
  /** The permissions asked for. Unless both accounts still hold one of them, the request is refused and spends nothing. */
  needsOneOf: string[];
}

/**
 * Advances the generation. One that was replaced within the retry window is honoured, and leads to the newest; any
 * other is a stolen or replayed token, and revokes the grant (RFC 9700 §4.14.2).
 */
export async function refreshGrant(
  db: Database,
  settings: Settings,
  { id, generation, rotate, needsOneOf }: Refresh,
  client: Account,
): Promise<Redemption> {
  const time = now();
  const since = time - settings.refreshRetrySeconds;
  const own = sql`client_id = ${client.id} AND status = 'active' AND expires_at > ${time}`;
  const recent = sql`FROM json_each(grants.rotations) WHERE CAST(key AS INTEGER) >= ${since}`;
  const honoured = sql`(generation = ${generation} OR (generation = ${generation + 1} AND rotated_at >= ${since})
    OR (generation > ${generation} AND EXISTS (SELECT 1 ${recent} AND value <= ${generation})))`;
  const advance = sql`generation = generation + 1, rotated_at = ${time},
    rotations = json_insert((SELECT json_group_object(key, value) ${recent}), ${`$."${time}"`}, generation),`;
  const stillHeld = sql`EXISTS (SELECT 1 FROM permissions c
    WHERE c.account_id = grants.client_id AND c.permission IN (SELECT value FROM ${each(needsOneOf)})
      AND (EXISTS (SELECT 1 FROM permissions p WHERE p.account_id = grants.account_id AND p.permission = c.permission)
        OR EXISTS (SELECT 1 FROM identities i, json_each(i.permissions) p
          WHERE i.account_id = grants.account_id AND i.rights_until > ${time} AND p.value = c.permission)))`;
  const [, , revoked, [row]] = await db.persist<[never, never, unknown, GrantRow]>([
    sql`UPDATE grants SET ${rotate ? advance : sql``} expires_at = ${idleEnd(settings)}
      WHERE id = ${id} AND ${own} AND generation = ${generation} AND ${needsOneOf.length > 0 ? stillHeld : sql`1`}`,
    // The first release kept a refused token good by dating its rotation to the grant's end. Its window starts now.
    sql`UPDATE grants SET rotated_at = ${time} WHERE id = ${id} AND ${own} AND rotated_at = ends_at`,
    markRevoked(id, sql`${own} AND NOT ${honoured}`),
    selectGrant(id, own),
  ]);
  return { grant: parseGrant(row), reused: revoked.length > 0 };
}
