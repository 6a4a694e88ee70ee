import type { Requester } from "../../platform/requester.ts";
import { type AuditEvent, auditIdAt, IF_CHANGED, recordEvent } from "../audit.ts";
import type { Database } from "../database.ts";
import { inParts, type Statement, sql } from "../database.ts";

/** Every write of a change carries this condition. D1 has no BEGIN, so a batch cannot stop half way. */
export const ADMITTED = sql`EXISTS (SELECT 1 FROM admitted_change)`;

/** What must hold at the moment of the write. */
export interface Guard {
  /** An expression that is NULL or 0 while all is well. */
  violation: Statement;
  /** Gets the expression's value. */
  error(found: string): Error;
}

export interface Change {
  event: AuditEvent;
  guards: Guard[];
  writes: Statement[];
}

/**
 * Checks the guards, records the event and writes, in one transaction, or throws the first violated guard's error.
 * The event's row admits the writes, so none goes unrecorded, and a batch repeated after a lost reply writes nothing.
 */
export async function applyChange(
  db: Database,
  requester: Requester,
  { event, guards, writes }: Change,
): Promise<void> {
  const verdict = guards.reduceRight(
    (rest, { violation }, index) => sql`coalesce(${`${index} `} || nullif(${violation}, 0), ${rest})`,
    sql`NULL`,
  );
  const recorded = sql`SELECT id FROM audit
    WHERE id >= ${auditIdAt(Date.now())} AND request_id = ${requester.requestId} AND event = ${event.event}`;
  const results = await db.persist([
    recordEvent(requester, event, sql`${verdict} IS NULL`),
    sql`INSERT INTO admitted_change ${recorded} AND ${IF_CHANGED}`,
    ...writes,
    sql`DELETE FROM admitted_change`,
    sql`SELECT iif(EXISTS (${recorded}), NULL, ${verdict}) AS violated`,
  ]);
  const [{ violated }] = results[writes.length + 3] as [{ violated: string | null }];
  if (violated === null) return;
  throw guards[Number.parseInt(violated, 10)]?.error(violated.slice(violated.indexOf(" ") + 1));
}

/** Further events of the same change, such as one for each account of an import. */
export const recordParts = (parts: Omit<AuditEvent, "actor">[]): Statement[] =>
  inParts(
    parts,
    (rows, offset) => sql`
  INSERT INTO audit (id, at, event, actor, target, address, request_id, detail)
  SELECT a.id || printf('-%04d', part.key + ${offset}), a.at, part.value ->> 'event', a.actor, part.value ->> 'target', a.address,
    a.request_id, coalesce(part.value -> 'detail', '{}')
  FROM admitted_change c CROSS JOIN audit a ON a.id = c.audit_id CROSS JOIN ${rows} part`,
  );
