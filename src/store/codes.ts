import type { Services } from "../endpoints/services.ts";
import { log } from "../platform/log.ts";
import { sql } from "./database.ts";
import type { Terms } from "./grants.ts";

/** What an authorization code stands for, and what its exchange must match. */
export interface CodeTerms extends Terms {
  clientId: string;
  redirectUri: string;
  /** Whether the authorization request named the URI, or left it to the registration. */
  redirectUriSent: boolean;
  codeChallenge?: string | undefined;
  dpopJkt?: string | undefined;
  nonce?: string | undefined;
}

const MIN_KV_TTL = 60;

const keyOf = (codeHash: string): string => `code:${codeHash}`;

/** A failure costs the exchange one more trip, and nothing else. */
export async function putCodeTerms(
  { env, settings, requestId }: Services,
  codeHash: string,
  json: string,
): Promise<void> {
  try {
    await env.CODES.put(keyOf(codeHash), json, { expirationTtl: Math.max(MIN_KV_TTL, settings.codeSeconds) });
  } catch {
    log("warn", "kv.put_failed", requestId);
  }
}

/** KV first, then the grant's own copy. Neither says whether the code is still good: only the claim in D1 does. */
export async function findCodeTerms(
  { env, db, requestId }: Services,
  codeHash: string,
): Promise<CodeTerms | undefined> {
  try {
    const terms = await env.CODES.get<CodeTerms>(keyOf(codeHash), "json");
    if (terms) return terms;
  } catch {
    log("warn", "kv.get_failed", requestId);
  }
  const row = await db.first<{ json: string }>(
    sql`SELECT code_terms AS json FROM grants WHERE id = ${codeHash} AND kind = 'code'`,
  );
  return row && (JSON.parse(row.json) as CodeTerms);
}
