import type { Statement } from "./database.ts";
import { sql } from "./database.ts";

/** A `Resource` as JSON, or NULL. */
export const resourceAt = (uri: string): Statement =>
  sql`(SELECT json_object('uri', uri, 'audience', audience) FROM resources WHERE uri = ${uri})`;
