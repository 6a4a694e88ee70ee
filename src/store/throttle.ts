import { DAY, now } from "../clock.ts";
import { sha256 } from "../secrets.ts";
import type { Settings } from "../settings.ts";
import { type AccountRow, accountWhere } from "./accounts.ts";
import { type Database, type Statement, sql } from "./database.ts";

/** The source of the row that counts the tries from all sources. */
export const ALL_SOURCES = "*";

const KNOWN_SOURCE_SECONDS = 180 * DAY;

export const nameHashOf = (nicknameKey: string): string => sha256(nicknameKey);

export interface Try {
  nicknameKey: string;
  address: string;
  browser: string | null;
  /** False for a password that is known to be right: it meets the same blocks, and adds to no count. */
  counts: boolean;
  /** Set when the address is over its rate limit. Then only a known source is counted and let through. */
  knownOnly: boolean;
}

export interface Verdict extends AccountRow {
  /** The browser if the account knows it, otherwise the address. */
  source: string;
  known: number;
  blockedUntil: number | null;
}

/** Reads the account and its blocks and counts the try, in one transaction. A blocked try writes nothing. */
export async function countTry(db: Database, settings: Settings, attempt: Try): Promise<Verdict> {
  const time = now();
  const nameHash = nameHashOf(attempt.nicknameKey);
  const isKnown = (source: string | null): Statement => sql`EXISTS (
    SELECT 1 FROM known_sources WHERE account_id = owner.id AND source = ${source} AND expires_at > ${time})`;
  const withVerdict = sql`WITH
    owner AS (SELECT (SELECT id FROM accounts WHERE nickname_key = ${attempt.nicknameKey}) AS id),
    caller AS (
      SELECT id, iif(${isKnown(attempt.browser)}, ${attempt.browser}, ${attempt.address}) AS source,
        ${isKnown(attempt.browser)} OR ${isKnown(attempt.address)} AS known
      FROM owner),
    verdict AS (
      SELECT *, (
        SELECT max(expires_at) FROM throttle t
        WHERE name_hash = ${nameHash} AND t.source IN (caller.source, ${ALL_SOURCES}) AND expires_at > ${time}
          AND iif(t.source = caller.source, tries >= ${settings.throttleSourceTries},
            tries >= ${settings.throttleAccountTries} AND NOT known)
      ) AS blockedUntil
      FROM caller)`;
  const read = sql`${withVerdict}
    SELECT source, known, blockedUntil, ${accountWhere(sql`a.id = verdict.id`)} AS account FROM verdict`;
  const restarts = sql`expires_at <= ${time} OR tries = 0`;
  const count = sql`${withVerdict}
    INSERT INTO throttle (name_hash, source, account_id, tries, expires_at)
    SELECT ${nameHash}, value, verdict.id, 1, ${time + settings.throttleSeconds}
    FROM verdict, json_each(json_array(source, ${ALL_SOURCES}))
    WHERE blockedUntil IS NULL AND (known OR NOT ${Number(attempt.knownOnly)})
    ON CONFLICT DO UPDATE SET account_id = excluded.account_id, tries = iif(${restarts}, 1, tries + 1),
      expires_at = iif(${restarts}, excluded.expires_at, expires_at)`;
  const [[verdict]] = await db.batch<[Verdict]>(attempt.counts ? [read, count] : [read]);
  return verdict as Verdict;
}

/** Takes back one try. It does not reset the count, or a busy integration would keep wiping a neighbour's guesses. */
export const refundTry = (nicknameKey: string, source: string): Statement => sql`
  UPDATE throttle SET tries = tries - 1
  WHERE name_hash = ${nameHashOf(nicknameKey)} AND source IN (${source}, ${ALL_SOURCES}) AND tries > 0`;

/** Writes at most once a day for each source. */
export const rememberSource = (accountId: string, source: string): Statement => sql`
  INSERT INTO known_sources (account_id, source, expires_at) VALUES (${accountId}, ${source}, ${now() + KNOWN_SOURCE_SECONDS})
  ON CONFLICT DO UPDATE SET expires_at = excluded.expires_at WHERE expires_at < excluded.expires_at - ${DAY}`;
