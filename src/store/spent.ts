import { sha256 } from "../model/secrets.ts";
import { type Database, type Statement, sql } from "./database.ts";

type Kind = "token" | "assertion" | "proof" | "challenge" | "logout";

const idOf = (kind: Kind, value: string): string => `${kind}:${sha256(value)}`;

export const markSpent = (kind: Kind, value: string, expiresAt: number, by = ""): Statement =>
  sql`INSERT OR IGNORE INTO spent_ids (id, spent_by, expires_at) VALUES (${idOf(kind, value)}, ${by}, ${expiresAt})`;

export const isSpent = (kind: Kind, value: string): Statement =>
  sql`EXISTS (SELECT 1 FROM spent_ids WHERE id = ${idOf(kind, value)})`;

/** True for exactly one request, in any location. */
export async function spendOnce(db: Database, kind: Kind, value: string, expiresAt: number): Promise<boolean> {
  const by = db.requestId;
  const [, mine] = await db.persist<[never, unknown]>([
    markSpent(kind, value, expiresAt, by),
    sql`SELECT 1 FROM spent_ids WHERE id = ${idOf(kind, value)} AND spent_by = ${by}`,
  ]);
  return mine.length > 0;
}
