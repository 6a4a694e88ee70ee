import { now } from "../platform/clock.ts";
import { type Database, type Statement, sql } from "./database.ts";

export const insertPushedRequest = (id: string, clientId: string, params: string, expiresAt: number): Statement => sql`
  INSERT OR IGNORE INTO pushed_requests (id, client_id, params, expires_at)
  VALUES (${id}, ${clientId}, ${params}, ${expiresAt})`;

export const findPushedRequest = (
  db: Database,
  id: string,
  clientId: string,
): Promise<{ params: string; spent: number } | undefined> =>
  db.first(sql`SELECT params, used_by IS NOT NULL OR expires_at <= ${now()} AS spent FROM pushed_requests
    WHERE id = ${id} AND client_id = ${clientId}`);

export const usePushedRequest = (id: string, grantId: string): Statement =>
  sql`UPDATE pushed_requests SET used_by = ${grantId} WHERE id = ${id} AND used_by IS NULL`;

export const pushedRequestUsedBy = (id: string, grantId: string): Statement =>
  sql`EXISTS (SELECT 1 FROM pushed_requests WHERE id = ${id} AND used_by = ${grantId})`;
