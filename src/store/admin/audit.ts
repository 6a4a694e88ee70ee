import { auditIdAt } from "../audit.ts";
import { type Database, sql } from "../database.ts";
import { given, type Positioned, positioned, type Slice } from "./page.ts";

export interface AuditEntry {
  id: string;
  at: number;
  event: string;
  actor: string | null;
  target: string | null;
  address: string | null;
  requestId: string;
  detail: Record<string, unknown>;
}

export interface AuditFilter {
  /** A whole name, or its part before the dot. */
  event?: string;
  actor?: string;
  target?: string;
  since?: number;
  until?: number;
}

/** Newest first. */
export async function selectAuditPage(
  db: Database,
  filter: AuditFilter,
  slice: Slice,
): Promise<Positioned<AuditEntry>[]> {
  // One upper bound, since SQLite would use just one of two. "~" sorts after every id.
  const [before] = [slice.after ?? "~", filter.until === undefined ? "~" : auditIdAt((filter.until + 1) * 1000)].sort();
  const rows = await db.all<Omit<AuditEntry, "detail"> & { detail: string }>(sql`
    SELECT id, at, event, actor, target, address, request_id AS requestId, detail FROM audit
    WHERE id < ${before} AND id >= ${auditIdAt((filter.since ?? 0) * 1000)}
      AND ${given(filter.event, (event) => sql`instr(event || '.', ${`${event}.`}) = 1`)}
      AND ${given(filter.actor, (actor) => sql`actor = ${actor} COLLATE NOCASE`)}
      AND ${given(filter.target, (target) => sql`target = ${target} COLLATE NOCASE`)}
    ORDER BY id DESC LIMIT ${slice.limit}`);
  const entries = rows.map((row) => ({ ...row, detail: JSON.parse(row.detail) as AuditEntry["detail"] }));
  return positioned(entries, ({ id }) => id);
}
