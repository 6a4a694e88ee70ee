import { foldName } from "../../model/account.ts";
import { type Database, each, type Statement, sql } from "../database.ts";
import { ADMITTED } from "./change.ts";
import { given, type Positioned, positioned, type Slice } from "./page.ts";

export interface Level {
  id: number;
  name: string | null;
}

export interface Tenant {
  id: number;
  name: string;
  levels: Level[];
}

async function selectWhere(db: Database, rest: Statement): Promise<Tenant[]> {
  const rows = await db.all<Omit<Tenant, "levels"> & { levels: string }>(sql`
    SELECT id, name,
      (SELECT json_group_array(json_object('id', l.id, 'name', l.name)) FROM levels l WHERE l.tenant_id = t.id) AS levels
    FROM tenants t WHERE ${rest}`);
  return rows.map((row) => ({ ...row, levels: JSON.parse(row.levels) as Level[] }));
}

export const selectTenant = async (db: Database, id: number): Promise<Tenant | undefined> =>
  (await selectWhere(db, sql`id = ${id}`))[0];

export async function selectTenantPage(
  db: Database,
  q: string | undefined,
  slice: Slice,
): Promise<Positioned<Tenant>[]> {
  const matches = given(q, (text) => sql`instr(name_key, ${foldName(text)})`);
  const rest = sql`id > CAST(${slice.after ?? "-1"} AS INTEGER) AND ${matches} ORDER BY id LIMIT ${slice.limit}`;
  return positioned(await selectWhere(db, rest), ({ id }) => id);
}

export const tenantIsMissing = (id: number): Statement => sql`NOT EXISTS (SELECT 1 FROM tenants WHERE id = ${id})`;

/** The id of another tenant with this name, as text, or NULL. */
export const otherTenantNamed = (id: number, name: string): Statement =>
  sql`(SELECT id || '' FROM tenants WHERE name_key = ${foldName(name)} AND id <> ${id})`;

export const memberCount = (id: number): Statement => sql`(SELECT count(*) FROM memberships WHERE tenant_id = ${id})`;

export const upsertTenant = (id: number, name: string): Statement => sql`
  INSERT INTO tenants (id, name, name_key) SELECT ${id}, ${name}, ${foldName(name)} WHERE ${ADMITTED}
  ON CONFLICT (id) DO UPDATE SET name = excluded.name, name_key = excluded.name_key`;

/** Makes a write that was planned on the old memberships start again. */
const reviseMembers = (memberships: Statement): Statement => sql`
  UPDATE accounts SET revision = revision + 1
  WHERE id IN (SELECT account_id FROM memberships WHERE ${memberships}) AND ${ADMITTED}`;

/** `levels` is a query for the ids of the levels that go, where -1 is the tenant itself. */
const noteRemovals = (id: number, levels: Statement): Statement => sql`
  INSERT OR REPLACE INTO removals (tenant_id, level_id, serial)
  SELECT ${id}, gone.id, (SELECT coalesce(max(serial), 0) + 1 FROM removals WHERE tenant_id = ${id})
  FROM (${levels}) gone WHERE ${ADMITTED}`;

/** A level that goes is struck from every membership, so that nobody holds it when its id is used again. */
export function replaceLevels(id: number, levels: Level[]): Statement[] {
  const kept = sql`(SELECT value FROM ${each(levels.map((level) => level.id))})`;
  const losing = sql`tenant_id = ${id} AND EXISTS (SELECT 1 FROM json_each(memberships.levels) WHERE value NOT IN ${kept})`;
  return [
    noteRemovals(id, sql`SELECT id FROM levels WHERE tenant_id = ${id} AND id NOT IN ${kept}`),
    reviseMembers(losing),
    sql`UPDATE memberships SET levels = (SELECT json_group_array(value) FROM json_each(memberships.levels) WHERE value IN ${kept})
      WHERE ${losing} AND ${ADMITTED}`,
    sql`DELETE FROM levels WHERE tenant_id = ${id} AND ${ADMITTED}`,
    sql`INSERT INTO levels (tenant_id, id, name) SELECT ${id}, value ->> 'id', value ->> 'name' FROM ${each(levels)} WHERE ${ADMITTED}`,
  ];
}

/** Its grants are revoked, or they would open the next tenant that gets this id. */
export const removeTenant = (id: number): Statement[] => [
  sql`UPDATE grants SET status = 'revoked' WHERE tenant_id = ${id} AND status <> 'revoked' AND ${ADMITTED}`,
  noteRemovals(id, sql`SELECT -1 AS id`),
  reviseMembers(sql`tenant_id = ${id}`),
  sql`DELETE FROM memberships WHERE tenant_id = ${id} AND ${ADMITTED}`,
  sql`DELETE FROM tenants WHERE id = ${id} AND ${ADMITTED}`,
];
