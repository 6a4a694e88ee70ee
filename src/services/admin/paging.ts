import { Buffer } from "node:buffer";
import * as z from "zod";
import { digits } from "../../model/schemas/fields.ts";
import type { Findings, Positioned, Slice } from "../../store/admin/page.ts";

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 500;

const encode = (position: string): string => Buffer.from(position).toString("base64url");
const decode = (cursor: string): string => Buffer.from(cursor, "base64url").toString();

export const PAGING = {
  cursor: z
    .string()
    .max(2048)
    .refine((cursor) => encode(decode(cursor)) === cursor, "Must be the nextCursor of the page before.")
    .optional(),
  limit: digits(1, MAX_LIMIT).optional().describe(`From 1 to ${MAX_LIMIT}. Default: ${DEFAULT_LIMIT}.`),
};

export interface Listing<Item> {
  items: Item[];
  nextCursor: string | null;
}

export const pageOf = <Item>(item: z.ZodType<Item>): z.ZodType<Listing<Item>> =>
  z
    .object({ items: z.array(item), nextCursor: z.string().nullable().describe("Null on the last page.") })
    .meta({ title: `${item.meta()?.title}Page` });

/** Reads one row more than it returns, to know whether another page follows. */
export async function readPage<Item>(
  { cursor, limit = DEFAULT_LIMIT }: { cursor?: string; limit?: number },
  list: (slice: Slice) => Promise<Positioned<Item>[]>,
): Promise<Listing<Item>> {
  const rows = await list({ after: cursor && decode(cursor), limit: limit + 1 });
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { items: rows.slice(0, limit).map(({ item }) => item), nextCursor: last ? encode(last.position) : null };
}

export interface SearchResult<Item> extends Listing<Item> {
  /** The position at which the search gave up before its page was full. `nextCursor` goes on from there. */
  stoppedAt: string | undefined;
}

/** As `readPage`, for a search whose work is bounded. A page may then be short, or empty, and yet not the last. */
export async function readFindings<Item>(
  paging: { cursor?: string; limit?: number },
  search: (slice: Slice) => Promise<Findings<Item>>,
): Promise<SearchResult<Item>> {
  const { cursor, limit = DEFAULT_LIMIT } = paging;
  const { rows, stoppedAt, beyond = [] } = await search({ after: cursor && decode(cursor), limit: limit + 1 });
  const { items, nextCursor } = await readPage(paging, async () => rows);
  if (stoppedAt === undefined) return { items, nextCursor, stoppedAt };
  return { items: [...items, ...beyond].slice(0, limit), nextCursor: encode(stoppedAt), stoppedAt };
}
