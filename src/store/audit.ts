import { now } from "../platform/clock.ts";
import type { Requester } from "../platform/requester.ts";
import { type Statement, sql } from "./database.ts";

export interface AuditEvent {
  /** `<thing>.<what happened>`, such as `login.succeeded`. */
  event: string;
  /** The nickname that acted, if one is known. */
  actor?: string | Statement | undefined;
  /** The nickname, tenant, grant or key that was acted on. */
  target?: string | undefined;
  /** Further facts. Never a secret, and never text from an unauthenticated caller. */
  detail?: Record<string, unknown>;
}

/** The lowest id that an event at this time, in milliseconds, can have. */
export const auditIdAt = (time: number): string => String(time).padStart(15, "0");

/** Orders the events of one millisecond; the clock stands still between two I/O operations. */
let sequence = 0;

/** The statement that records an event, safe to repeat. With `condition`, only if that holds. */
export function recordEvent(
  { address, requestId }: Pick<Requester, "address" | "requestId">,
  { event, actor, target, detail = {} }: AuditEvent,
  condition: Statement = sql`1`,
): Statement {
  sequence = (sequence + 1) % 1_000_000;
  const id = `${auditIdAt(Date.now())}-${String(sequence).padStart(6, "0")}-${crypto.randomUUID().slice(0, 8)}`;
  return sql`INSERT OR IGNORE INTO audit (id, at, event, actor, target, address, request_id, detail)
    SELECT ${id}, ${now()}, ${event}, ${actor}, ${target}, ${address}, ${requestId}, ${JSON.stringify(detail)}
    WHERE ${condition}`;
}

/** A condition for `recordEvent`: the statement just before it in the batch changed a row. */
export const IF_CHANGED = sql`changes() > 0`;
