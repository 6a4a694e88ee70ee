import type { Resource } from "../../model/resource.ts";
import { type Database, type Statement, sql } from "../database.ts";
import { ADMITTED } from "./change.ts";
import { type Positioned, positioned, type Slice } from "./page.ts";

export interface NamedResource extends Resource {
  name: string;
}

export const selectResource = (db: Database, name: string): Promise<NamedResource | undefined> =>
  db.first(sql`SELECT name, uri, audience FROM resources WHERE name = ${name}`);

export async function selectResourcePage(
  db: Database,
  { after = "", limit }: Slice,
): Promise<Positioned<NamedResource>[]> {
  const query = sql`SELECT name, uri, audience FROM resources WHERE name > ${after} ORDER BY name LIMIT ${limit}`;
  return positioned(await db.all<NamedResource>(query), ({ name }) => name);
}

export const resourceIsMissing = (name: string): Statement =>
  sql`NOT EXISTS (SELECT 1 FROM resources WHERE name = ${name})`;

/** The name of another resource with this URI, or NULL. */
export const otherResourceAt = ({ name, uri }: NamedResource): Statement =>
  sql`(SELECT name FROM resources WHERE uri = ${uri} AND name <> ${name})`;

export const upsertResource = ({ name, uri, audience }: NamedResource): Statement => sql`
  INSERT INTO resources (name, uri, audience) SELECT ${name}, ${uri}, ${audience} WHERE ${ADMITTED}
  ON CONFLICT (name) DO UPDATE SET uri = excluded.uri, audience = excluded.audience`;

export const removeResource = (name: string): Statement =>
  sql`DELETE FROM resources WHERE name = ${name} AND ${ADMITTED}`;
