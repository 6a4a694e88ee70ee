import { now } from "../platform/clock.ts";
import type { Statement } from "./database.ts";
import { sql } from "./database.ts";

export const HEARTBEAT_AT = sql`(SELECT at FROM heartbeat WHERE id = 1)`;

/** Writes only if the latest beat is older than `seconds`. */
export const beat = (seconds = 0): Statement =>
  sql`UPDATE heartbeat SET at = ${now()} WHERE id = 1 AND at < ${now() - seconds}`;
