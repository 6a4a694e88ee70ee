import type { AuditEntry } from "../../model/schemas/records.ts";
import { auditPage } from "../../pages/console/audit.tsx";
import { type Query, stamp } from "../../pages/console/ui.ts";
import { DAY, now } from "../../platform/clock.ts";
import { invalidField } from "../../platform/field-errors.ts";
import { findEvents } from "../../services/admin/search.ts";
import { type Desk, type Handler, PAGE_SIZE, type Route } from "./desk.ts";
import { serveSearch } from "./forms.ts";

/** Each part takes two of the 1,000 queries that one request may make, and each event some of its CPU time. */
const EXPORT = { eventsInPart: 4000, parts: 450, events: 500_000 };

/** The start of the day, in UTC, moved by `offset` seconds. */
function momentOf(name: string, date: string | undefined, offset: number): string | undefined {
  if (date === undefined) return undefined;
  const time = Date.parse(`${date}T00:00:00Z`) / 1000;
  if (!(time >= 0) || stamp(time).slice(0, 10) !== date)
    throw invalidField(name, "Must be a date, such as 2026-01-31.");
  return String(Math.min(time + offset, now() + DAY));
}

function filterOf(desk: Desk): Query {
  const { from, to, event, account, actor, target, cursor } = desk.filters();
  const kind = event === "changes" || event === "traffic" ? { only: event } : { event };
  return {
    account,
    actor,
    target,
    cursor,
    ...kind,
    since: momentOf("from", from, 0),
    until: momentOf("to", to, DAY - 1),
  };
}

const log: Handler = (desk) =>
  serveSearch(
    desk,
    async () => findEvents(desk.admin.db, filterOf(desk), PAGE_SIZE),
    (list, state) => auditPage(desk.ui, { list, state, days: desk.admin.settings.auditDays }),
  );

/** An apostrophe keeps a formula text. One also counts after a separator, since another locale splits the line there. */
function cell(text: string | null): string {
  const guarded = (text ?? "").replace(/(?<=^|[,;\t\r\n])(?=[ "]*[=+\-@\uFF1D\uFF0B\uFF0D\uFF20])/g, "'");
  return `"${guarded.replaceAll('"', '""')}"`;
}

const line = (cells: (string | null)[]): string => `${cells.map(cell).join(",")}\r\n`;

const lineOf = ({ at, event, actor, target, address, requestId, detail }: AuditEntry): string =>
  line([stamp(at), event, actor, target, address, requestId, JSON.stringify(detail)]);

/** Every event that the filter matches, read and sent in parts. The byte-order mark makes Excel read UTF-8. */
const csv: Handler = async (desk) => {
  const filter = filterOf(desk);
  const read = (cursor?: string) => findEvents(desk.admin.db, { ...filter, cursor }, EXPORT.eventsInPart);
  // Before the reply starts, so that a wrong filter still gets a page.
  let part = await read();
  let [parts, events] = [1, part.items.length];
  const encoder = new TextEncoder();
  const header = `\uFEFF${line(["time_utc", "event", "actor", "target", "address", "request_id", "detail"])}`;
  const body = new ReadableStream<Uint8Array>({
    start: (controller) => controller.enqueue(encoder.encode(header + part.items.map(lineOf).join(""))),
    async pull(controller) {
      while (part.nextCursor && events < EXPORT.events && parts++ < EXPORT.parts) {
        part = await read(part.nextCursor);
        events += part.items.length;
        if (part.items.length > 0) return controller.enqueue(encoder.encode(part.items.map(lineOf).join("")));
      }
      const rest = "The file ends before the log does. Export the older days separately.";
      if (part.nextCursor) controller.enqueue(encoder.encode(line(["", "export.incomplete", "", "", "", "", rest])));
      controller.close();
    },
  });
  const headers = {
    "Content-Type": "text/csv; charset=utf-8",
    "Content-Disposition": `attachment; filename="audit-${stamp(now()).slice(0, 10)}.csv"`,
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
  };
  return new Response(body, { headers });
};

export const AUDIT_ROUTES: Route[] = [
  ["/audit", log],
  ["/audit.csv", csv],
];
