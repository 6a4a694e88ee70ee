import { auditIdAt } from "../audit.ts";
import { type Database, Statement, sql } from "../database.ts";
import { type Findings, given, type Positioned, positioned, type Slice } from "./page.ts";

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

export interface AuditSearch extends AuditFilter {
  /** As the actor or the target. */
  account?: string;
  /** Only changes, or only logins, logouts and grants. */
  only?: "changes" | "traffic";
}

/** The events that the indexes of changes leave out. The condition is spelt as in the migration. */
const TRAFFIC = ["login.succeeded", "login.failed", "logout.succeeded", "grant.created", "grant.revoked"];
const IS_CHANGE = new Statement(`event NOT IN (${TRAFFIC.map((event) => `'${event}'`).join(", ")})`);

/** Whoever asks a search to go on has found nothing nearby, so it then takes longer strides. */
const EVENTS_PER_SEARCH = { first: 10_000, further: 50_000 };

/** One bound at each end, since SQLite would use just one of two. "~" sorts after every id. */
function rangeOf({ since = 0, until }: AuditFilter, after: string | undefined, from = ""): Statement {
  const [before] = [after ?? "~", until === undefined ? "~" : auditIdAt((until + 1) * 1000)].sort();
  return sql`id < ${before} AND id >= ${[from, auditIdAt(since * 1000)].sort()[1]}`;
}

const matches = ({ event, actor, target, account, only }: AuditSearch): Statement => sql`
  ${given(event, (name) => sql`instr(event || '.', ${`${name}.`}) = 1`)}
  AND ${given(actor, (name) => sql`actor = ${name} COLLATE NOCASE`)}
  AND ${given(target, (name) => sql`target = ${name} COLLATE NOCASE`)}
  AND ${given(account, (name) => sql`(actor = ${name} COLLATE NOCASE OR target = ${name} COLLATE NOCASE)`)}
  AND ${only === "traffic" ? sql`NOT ${IS_CHANGE}` : sql`1`}`;

async function selectEntries(db: Database, from: Statement, limit: number): Promise<Positioned<AuditEntry>[]> {
  const rows = await db.all<Omit<AuditEntry, "detail"> & { detail: string }>(sql`
    SELECT id, at, event, actor, target, address, request_id AS requestId, detail FROM ${from}
    ORDER BY id DESC LIMIT ${limit}`);
  const entries = rows.map((row) => ({ ...row, detail: JSON.parse(row.detail) as AuditEntry["detail"] }));
  return positioned(entries, ({ id }) => id);
}

/** Newest first. It reads on until the slice is full. */
export const selectAuditPage = (db: Database, filter: AuditFilter, slice: Slice): Promise<Positioned<AuditEntry>[]> =>
  selectEntries(db, sql`audit WHERE ${rangeOf(filter, slice.after)} AND ${matches(filter)}`, slice.limit);

/** The narrowest index that holds every match, up to and with the start of its condition. */
function sourceFor({ event, target, only }: AuditSearch): Statement {
  const noTraffic = event !== undefined && !TRAFFIC.some((name) => `${name}.`.startsWith(`${event}.`));
  if (only !== "changes" && !noTraffic) return sql`audit WHERE 1`;
  return target === undefined
    ? sql`audit INDEXED BY audit_changes WHERE ${IS_CHANGE}`
    : sql`audit INDEXED BY audit_changes_by_target WHERE ${IS_CHANGE} AND target = ${target} COLLATE NOCASE`;
}

/** Newest first, with a bound on the events that it looks at. */
export async function searchAudit(
  db: Database,
  filter: AuditSearch,
  { after, limit }: Slice,
): Promise<Findings<AuditEntry>> {
  const source = sourceFor(filter);
  const edge = await db.first<{ id: string }>(sql`SELECT id FROM ${source} AND ${rangeOf(filter, after)}
    ORDER BY id DESC LIMIT 1 OFFSET ${EVENTS_PER_SEARCH[after ? "further" : "first"] - 1}`);
  // The ids first, so that an index is searched without a look at the table for each entry.
  const ids = sql`SELECT id FROM ${source} AND ${rangeOf(filter, after, edge?.id)} AND ${matches(filter)}
    ORDER BY id DESC LIMIT ${limit}`;
  const rows = await selectEntries(db, sql`audit WHERE id IN (${ids})`, limit);
  return { rows, stoppedAt: rows.length < limit ? edge?.id : undefined };
}
