import { now } from "../platform/clock.ts";
import { type Database, type Statement, sql } from "./database.ts";
import type { Claim } from "./grants.ts";

export const insertPushedRequest = (id: string, clientId: string, params: string, expiresAt: number): Statement => sql`
  INSERT OR IGNORE INTO pushed_requests (id, client_id, params, expires_at)
  VALUES (${id}, ${clientId}, ${params}, ${expiresAt})`;

export interface PushedRequest {
  params: string;
  expired: number;
  /** The browser that got a code for it. */
  usedBy: string | null;
  redeemed: number;
}

export const findPushedRequest = (db: Database, id: string, clientId: string): Promise<PushedRequest | undefined> =>
  db.first(sql`SELECT params, expires_at <= ${now()} AS expired, used_by AS usedBy, redeemed_by IS NOT NULL AS redeemed
    FROM pushed_requests WHERE id = ${id} AND client_id = ${clientId}`);

/** The first browser to get a code keeps the request. It may submit again, until one of its codes is exchanged. */
export const claimPushedRequest = (id: string, browserId: string): Claim => ({
  claim: sql`UPDATE pushed_requests SET used_by = ${browserId} WHERE id = ${id} AND used_by IS NULL`,
  claimed: sql`EXISTS (SELECT 1 FROM pushed_requests WHERE id = ${id} AND used_by = ${browserId} AND redeemed_by IS NULL)`,
});
