import { type Database, sql } from "./database.ts";

/** An API that a `resource` parameter may name (RFC 8707). */
export interface Resource {
  uri: string;
  /** The first part of the permissions that apply to it, such as `ipim-supply`. */
  audience: string;
}

export const selectResources = (db: Database, uris: readonly string[]): Promise<Resource[]> =>
  db.all(sql`SELECT uri, audience FROM resources WHERE uri IN (SELECT value FROM json_each(${JSON.stringify(uris)}))`);
