import type { Database } from "./database.ts";
import { each, Statement, sql } from "./database.ts";

/** Every column that holds values sealed under DATA_KEY, with the column that names the row. */
const COLUMNS = {
  credential: { table: "accounts", column: "ipim_credential", key: "id" },
  seed: { table: "factors", column: "seed", key: "id" },
  "provider-secret": { table: "providers", column: "client_secret", key: "name" },
  "signing-key": { table: "generated_keys", column: "private_jwk", key: "version_id" },
};

export type SealedKind = keyof typeof COLUMNS;

export interface SealedRow {
  kind: SealedKind;
  id: string;
  sealed: string;
}

/** A sealed value begins with this, and then the id of its key. */
export const SEALED_PREFIX = "sealed.";

function namesOf(kind: SealedKind): Record<"table" | "column" | "key", Statement> {
  const { table, column, key } = COLUMNS[kind];
  return { table: new Statement(table), column: new Statement(column), key: new Statement(key) };
}

const KINDS = Object.keys(COLUMNS) as SealedKind[];

/** A range, so that an index finds the values. "~" sorts after all that follows a prefix. */
const beginsWith = (column: Statement, prefix: string): Statement =>
  sql`${column} > ${prefix} AND ${column} < ${`${prefix}~`}`;

export async function selectSealedUnder(db: Database, keyId: string, limit: number): Promise<SealedRow[]> {
  const results = await db.batch<SealedRow[]>(
    KINDS.map((kind) => {
      const { table, column, key } = namesOf(kind);
      return sql`SELECT ${kind} AS kind, ${key} AS id, ${column} AS sealed FROM ${table}
        WHERE ${beginsWith(column, SEALED_PREFIX + keyId)} LIMIT ${limit}`;
    }),
  );
  return results.flat();
}

/** Each row is `[id, from, to]`. One whose value has changed meanwhile is left alone. */
export function replaceSealed(kind: SealedKind, rows: [string, string, string][]): Statement {
  const { table, column, key } = namesOf(kind);
  return sql`UPDATE ${table} SET ${column} = r.value ->> 2 FROM ${each(rows)} r
    WHERE ${table}.${key} = r.value ->> 0 AND ${column} = r.value ->> 1`;
}

/** How many values each key id holds. */
export async function countSealed(db: Database): Promise<{ keyId: string; count: number }[]> {
  const results = await db.batch<{ keyId: string; count: number }[]>(
    KINDS.map((kind) => {
      const { table, column } = namesOf(kind);
      return sql`SELECT substr(${column}, ${SEALED_PREFIX.length + 1}, 8) AS keyId, count(*) AS count FROM ${table}
        WHERE ${beginsWith(column, SEALED_PREFIX)} GROUP BY 1`;
    }),
  );
  return results.flat();
}
