import { type Database, sql } from "./database.ts";

/** The newest file in `migrations/`. */
export const REQUIRED_MIGRATION = "0008_console.sql";

export const isMigrated = async (db: Database): Promise<boolean> =>
  (await db.first(sql`SELECT 1 FROM d1_migrations WHERE name = ${REQUIRED_MIGRATION}`)) !== undefined;
