import { foldName } from "../model/account.ts";
import { sha256 } from "../model/secrets.ts";
import { DAY, now } from "../platform/clock.ts";
import type { Settings } from "../platform/settings.ts";
import { type AccountRow, accountWhere } from "./accounts.ts";
import { type Database, type Statement, sql } from "./database.ts";

const KNOWN_SOURCE_SECONDS = 180 * DAY;

/**
 * Known sources are let through until the account has this many times its limit of tries. Strangers cannot get it there,
 * since a blocked try is not counted; someone who once had the password and made many sources known can.
 */
const KNOWN_SOURCES_FACTOR = 5;

export const nameHashOf = (nicknameKey: string): string => sha256(nicknameKey);

export interface Try {
  id: string;
  nicknameKey: string;
  address: string;
  browser: string | null;
  /**
   * False for a password that has been right before. It meets the same blocks and makes the same write, which expires
   * at once: if it only read, it would be the one guess that still passes while D1 refuses writes.
   */
  counts: boolean;
  /** A limit for all sources together, in place of those of the settings. */
  limit?: number | undefined;
  /** Set when the address is over its rate limit. Then only a known source is counted and let through. */
  knownOnly: boolean;
}

export interface Verdict extends AccountRow {
  known: number;
  /** Zero if the try may go ahead. */
  blockedUntil: number;
}

/** Reads the account and its blocks and counts the try, in one transaction. A blocked try writes nothing. */
export async function countTry(db: Database, settings: Settings, attempt: Try): Promise<Verdict> {
  const time = now();
  const nameHash = nameHashOf(attempt.nicknameKey);
  const isKnown = (source: string | null): Statement => sql`EXISTS (
    SELECT 1 FROM known_sources WHERE account_id = owner.id AND source = ${source} AND expires_at > ${time})`;
  /** When the tries that meet the condition will be fewer than the limit again. */
  const fullUntil = (limit: number, condition: Statement = sql`1`): Statement => sql`coalesce((
    SELECT expires_at FROM throttle t
    WHERE name_hash = ${nameHash} AND t.id <> ${attempt.id} AND expires_at > ${time} AND ${condition}
    ORDER BY expires_at DESC LIMIT 1 OFFSET ${limit - 1}), 0)`;
  const [sourceLimit, accountLimit] = [
    attempt.limit ?? settings.throttleSourceTries,
    attempt.limit ?? settings.throttleAccountTries,
  ];
  const withVerdict = sql`WITH
    owner AS (SELECT (SELECT id FROM accounts WHERE nickname_key = ${attempt.nicknameKey}) AS id),
    caller AS (
      SELECT id, iif(${isKnown(attempt.browser)}, ${attempt.browser}, ${attempt.address}) AS source,
        ${isKnown(attempt.browser)} OR ${isKnown(attempt.address)} AS known
      FROM owner),
    verdict AS (
      SELECT *, max(${fullUntil(sourceLimit, sql`t.source = caller.source`)},
        iif(known, ${fullUntil(accountLimit * KNOWN_SOURCES_FACTOR)}, ${fullUntil(accountLimit)})) AS blockedUntil
      FROM caller)`;
  const [[verdict]] = await db.persist<[Verdict]>([
    sql`${withVerdict} SELECT known, blockedUntil, ${accountWhere(sql`a.id = verdict.id`)} AS account FROM verdict`,
    sql`${withVerdict} INSERT OR REPLACE INTO throttle (name_hash, id, source, account_id, expires_at)
      SELECT ${nameHash}, ${attempt.id}, source, id, ${attempt.counts ? time + settings.throttleSeconds : 0} FROM verdict
      WHERE blockedUntil = 0 AND (known OR NOT ${Number(attempt.knownOnly)})`,
  ]);
  return verdict as Verdict;
}

/** Takes back this try and no other, or a busy integration would keep wiping its neighbour's guesses. */
export const refundTry = ({ id, nicknameKey }: Try): Statement =>
  sql`DELETE FROM throttle WHERE name_hash = ${nameHashOf(nicknameKey)} AND id = ${id}`;

/** Writes at most once a day for each source. */
export const rememberSource = (accountId: string, source: string): Statement => sql`
  INSERT INTO known_sources (account_id, source, expires_at) VALUES (${accountId}, ${source}, ${now() + KNOWN_SOURCE_SECONDS})
  ON CONFLICT DO UPDATE SET expires_at = excluded.expires_at WHERE expires_at < excluded.expires_at - ${DAY}`;

/** The name under which wrong second factors are counted. The leading space keeps it apart from every nickname. */
export const factorTriesOf = (nickname: string): string => ` factor ${foldName(nickname)}`;
