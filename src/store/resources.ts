import type { Resource } from "../model/resource.ts";
import { type Database, each, sql } from "./database.ts";

export const selectResources = (db: Database, uris: readonly string[]): Promise<Resource[]> =>
  db.all(sql`SELECT uri, audience FROM resources WHERE uri IN (SELECT value FROM ${each(uris)})`);
