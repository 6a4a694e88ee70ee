import type { CodeTerms } from "../model/grant.ts";
import { log } from "../platform/log.ts";
import type { Database } from "./database.ts";
import { sql } from "./database.ts";

const MIN_KV_TTL = 60;

const keyOf = (codeHash: string): string => `code:${codeHash}`;

/** A failure costs the exchange one more trip, and nothing else. */
export async function putCodeTerms(
  kv: KVNamespace,
  codeHash: string,
  terms: CodeTerms,
  seconds: number,
  requestId: string,
): Promise<void> {
  try {
    await kv.put(keyOf(codeHash), JSON.stringify(terms), { expirationTtl: Math.max(MIN_KV_TTL, seconds) });
  } catch {
    log("warn", "kv.put_failed", requestId);
  }
}

/** KV first, then the grant's own copy. Neither says whether the code is still good: only the claim in D1 does. */
export async function findCodeTerms(kv: KVNamespace, db: Database, codeHash: string): Promise<CodeTerms | undefined> {
  try {
    const terms = await kv.get<CodeTerms>(keyOf(codeHash), "json");
    if (terms) return terms;
  } catch {
    log("warn", "kv.get_failed", db.requestId);
  }
  const row = await db.first<{ json: string }>(
    sql`SELECT code_terms AS json FROM grants WHERE id = ${codeHash} AND kind = 'code'`,
  );
  return row && (JSON.parse(row.json) as CodeTerms);
}
