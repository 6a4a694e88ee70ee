// The listings of accounts and events for pages. They take the API's filters, and never read a whole table.

import * as z from "zod";
import { textParameter } from "../../model/schemas/fields.ts";
import { parseInput } from "../../model/schemas/parse.ts";
import type { AuditEntry } from "../../model/schemas/records.ts";
import type { User } from "../../model/schemas/users.ts";
import { searchAudit } from "../../store/admin/audit.ts";
import { searchUsers } from "../../store/admin/user-search.ts";
import type { Database } from "../../store/database.ts";
import { AUDIT_FILTER, USER_FILTER } from "./filters.ts";
import { PAGING, readFindings, type SearchResult } from "./paging.ts";
import { viewOf } from "./users/revise.ts";

type Query = Record<string, string | undefined>;

const UserQuery = z.object({ ...USER_FILTER, cursor: PAGING.cursor });

const AuditQuery = z.object({
  ...AUDIT_FILTER,
  account: textParameter.optional(),
  only: z.enum(["changes", "traffic"]).optional(),
  cursor: PAGING.cursor,
});

export async function findUsers(db: Database, query: Query, limit: number): Promise<SearchResult<User>> {
  const filter = parseInput(UserQuery, query);
  const found = await readFindings({ ...filter, limit }, (slice) => searchUsers(db, filter, slice));
  return { ...found, items: found.items.map(viewOf) };
}

export async function findEvents(db: Database, query: Query, limit: number): Promise<SearchResult<AuditEntry>> {
  const filter = parseInput(AuditQuery, query);
  return readFindings({ ...filter, limit }, (slice) => searchAudit(db, filter, slice));
}
