import { now } from "../clock.ts";
import { type Database, type Statement, sql } from "./database.ts";

export const insertPushedRequest = (id: string, clientId: string, params: string, expiresAt: number): Statement => sql`
  INSERT OR IGNORE INTO pushed_requests (id, client_id, params, created_at, expires_at)
  VALUES (${id}, ${clientId}, ${params}, ${now()}, ${expiresAt})`;

export const findPushedRequest = (
  db: Database,
  id: string,
  clientId: string,
): Promise<{ params: string; createdAt: number } | undefined> =>
  db.first(sql`SELECT params, created_at AS createdAt FROM pushed_requests
    WHERE id = ${id} AND client_id = ${clientId} AND used_by IS NULL AND expires_at > ${now()}`);

export const usePushedRequest = (id: string, grantId: string): Statement =>
  sql`UPDATE pushed_requests SET used_by = ${grantId} WHERE id = ${id} AND used_by IS NULL`;

export const pushedRequestUsedBy = (id: string, grantId: string): Statement =>
  sql`EXISTS (SELECT 1 FROM pushed_requests WHERE id = ${id} AND used_by = ${grantId})`;
