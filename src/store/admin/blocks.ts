import { foldName } from "../../model/account.ts";
import { now } from "../../platform/clock.ts";
import type { Settings } from "../../platform/settings.ts";
import { type Database, each, type Statement, sql } from "../database.ts";
import { nameHashOf } from "../throttle.ts";
import { ADMITTED } from "./change.ts";
import { given, type Positioned, type Slice } from "./page.ts";

export interface Block {
  nickname: string;
  source: string;
  tries: number;
  expiresAt: number;
}

/** Stands for the tries from all sources together. */
const ALL_SOURCES = "*";

const hashOf = (nickname: string): string => nameHashOf(foldName(nickname));

/** The blocks at existing accounts. What else was typed as a nickname is not stored, and shuts nobody out. */
export async function selectBlockPage(
  db: Database,
  settings: Settings,
  nickname: string | undefined,
  { after = "", limit }: Slice,
): Promise<Positioned<Block>[]> {
  const [afterHash = "", afterId = "", afterKind = ""] = after.split(" ");
  const ofBlock = (value: Statement): Statement => sql`(SELECT ${value} FROM throttle o
    WHERE o.name_hash = t.name_hash AND +o.expires_at > ${now()} AND s.value IN (o.source, ${ALL_SOURCES}))`;
  // A block is listed at its first try's row, so that the key gives the order and nothing is sorted.
  const rows = await db.all<Block & { position: string }>(sql`
    SELECT t.name_hash || ' ' || t.id || ' ' || s.key AS position, s.value AS source,
      ${ofBlock(sql`count(*)`)} AS tries, ${ofBlock(sql`min(o.expires_at)`)} AS expiresAt,
      (SELECT nickname FROM accounts WHERE id = ${ofBlock(sql`max(o.account_id)`)}) AS nickname
    FROM throttle t CROSS JOIN json_each(json_array(${ALL_SOURCES}, t.source)) s
    WHERE t.name_hash >= ${afterHash} AND (t.name_hash, t.id, s.key) > (${afterHash}, ${afterId}, ${Number(afterKind) || 0})
      AND ${given(nickname, (name) => sql`t.name_hash = ${hashOf(name)}`)}
      AND t.id = ${ofBlock(sql`min(o.id)`)} AND nickname IS NOT NULL
      AND tries >= iif(s.value = ${ALL_SOURCES}, ${settings.throttleAccountTries}, ${settings.throttleSourceTries})
    ORDER BY t.name_hash, t.id LIMIT ${limit}`);
  return rows.map(({ position, ...item }) => ({ position, item }));
}

export const clearTries = (nicknames: string[]): Statement =>
  sql`DELETE FROM throttle WHERE name_hash IN (SELECT value FROM ${each(nicknames.map(hashOf))}) AND ${ADMITTED}`;
