import { Buffer } from "node:buffer";
import * as z from "zod";
import { digits } from "../../model/schemas/fields.ts";
import type { Positioned, Slice } from "../../store/admin/page.ts";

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
