import { now } from "../../platform/clock.ts";
import { type Statement, sql } from "../database.ts";
import type { PublishedKeyRow } from "../keys.ts";
import { ADMITTED } from "./change.ts";

/** The end of the year 9999. A dropped key's row must outlast every sweep, or the key could be published again. */
const FOR_GOOD = 253_402_300_799;

export const keyIsDropped = (thumbprint: string): Statement =>
  sql`EXISTS (SELECT 1 FROM published_keys WHERE thumbprint = ${thumbprint} AND status = 'dropped')`;

export const kidIsTaken = (kid: string, thumbprint: string): Statement =>
  sql`EXISTS (SELECT 1 FROM published_keys WHERE kid = ${kid} AND thumbprint <> ${thumbprint} AND expires_at > ${now()})`;

/** Never shortens a key's stay. */
export const insertAnnouncedKey = (key: Omit<PublishedKeyRow, "status" | "createdAt">): Statement[] => [
  sql`DELETE FROM published_keys WHERE kid = ${key.kid} AND expires_at <= ${now()} AND ${ADMITTED}`,
  sql`INSERT INTO published_keys (kid, thumbprint, jwk, status, created_at, expires_at)
    SELECT ${key.kid}, ${key.thumbprint}, ${key.jwk}, 'announced', ${now()}, ${key.expiresAt} WHERE ${ADMITTED}
    ON CONFLICT (kid) DO UPDATE SET status = 'announced', expires_at = max(expires_at, excluded.expires_at)`,
];

export const markKeyDropped = (thumbprint: string): Statement =>
  sql`UPDATE published_keys SET status = 'dropped', expires_at = ${FOR_GOOD} WHERE thumbprint = ${thumbprint} AND ${ADMITTED}`;
