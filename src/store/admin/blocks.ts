import { foldName } from "../../accounts/account.ts";
import { now } from "../../clock.ts";
import type { Settings } from "../../settings.ts";
import { type Database, type Statement, sql } from "../database.ts";
import { ALL_SOURCES, nameHashOf } from "../throttle.ts";
import { ADMITTED, each } from "./change.ts";
import { given, type Positioned, type Slice } from "./page.ts";

export interface Block {
  nickname: string;
  source: string;
  tries: number;
  expiresAt: number;
}

const hashOf = (nickname: string): string => nameHashOf(foldName(nickname));

/** The blocks at existing accounts. What else was typed as a nickname is not stored, and shuts nobody out. */
export async function listBlocks(
  db: Database,
  settings: Settings,
  nickname: string | undefined,
  { after = "", limit }: Slice,
): Promise<Positioned<Block>[]> {
  const [afterHash = "", afterSource = ""] = after.split(" ");
  const rows = await db.all<Block & { position: string }>(sql`
    SELECT name_hash || ' ' || source AS position, a.nickname, source, tries, expires_at AS expiresAt
    FROM throttle t CROSS JOIN accounts a ON a.id = t.account_id
    WHERE (name_hash, source) > (${afterHash}, ${afterSource}) AND +expires_at > ${now()}
      AND tries >= iif(source = ${ALL_SOURCES}, ${settings.throttleAccountTries}, ${settings.throttleSourceTries})
      AND ${given(nickname, (name) => sql`name_hash = ${hashOf(name)}`)}
    ORDER BY name_hash, source LIMIT ${limit}`);
  return rows.map(({ position, ...item }) => ({ position, item }));
}

export const clearTries = (nicknames: string[]): Statement =>
  sql`DELETE FROM throttle WHERE name_hash IN (SELECT value FROM ${each(nicknames.map(hashOf))}) AND ${ADMITTED}`;
