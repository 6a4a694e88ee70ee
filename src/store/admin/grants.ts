import type { GrantKind } from "../../model/grant.ts";
import { now } from "../../platform/clock.ts";
import { idOf } from "../accounts.ts";
import { type Database, type Statement, sql } from "../database.ts";
import { given, type Positioned, positioned, type Slice } from "./page.ts";

export interface GrantSummary {
  id: string;
  kind: GrantKind;
  status: "pending" | "active" | "expired" | "revoked";
  /** Null once the account is deleted. */
  user: string | null;
  client: string | null;
  tenantId: number | null;
  scope: string;
  createdAt: number;
  expiresAt: number;
}

export interface GrantFilter {
  user?: string;
  client?: string;
  status?: GrantSummary["status"];
}

/** The status is the one in effect: a grant from an account's earlier epoch is revoked, whatever its row says. */
export async function selectGrantPage(
  db: Database,
  filter: GrantFilter,
  slice: Slice,
): Promise<Positioned<GrantSummary>[]> {
  const stands = sql`p.active AND p.epoch = g.account_epoch AND c.active AND c.epoch = g.client_epoch`;
  const status = sql`CASE WHEN g.status = 'revoked' OR (${stands}) IS NOT 1 THEN 'revoked'
    WHEN g.expires_at <= ${now()} THEN 'expired' ELSE g.status END`;
  const grants = await db.all<GrantSummary>(sql`
    SELECT g.id, g.kind, ${status} AS status, p.nickname AS user, c.nickname AS client, g.tenant_id AS tenantId, g.scope,
      g.created_at AS createdAt, g.expires_at AS expiresAt
    FROM grants g LEFT JOIN accounts p ON p.id = g.account_id LEFT JOIN accounts c ON c.id = g.client_id
    WHERE g.id > ${slice.after ?? ""}
      AND ${given(filter.user, (user) => sql`g.account_id = ${idOf(user)}`)}
      AND ${given(filter.client, (client) => sql`g.client_id = ${idOf(client)}`)}
      AND ${given(filter.status, (wanted) => sql`${status} = ${wanted}`)}
    ORDER BY g.id LIMIT ${slice.limit}`);
  return positioned(grants, ({ id }) => id);
}

export const grantIsMissing = (id: string): Statement => sql`NOT EXISTS (SELECT 1 FROM grants WHERE id = ${id})`;
