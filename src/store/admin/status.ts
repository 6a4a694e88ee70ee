import { ADMIN_PERMISSION } from "../../model/account.ts";
import { now } from "../../platform/clock.ts";
import type { Database } from "../database.ts";
import { sql } from "../database.ts";

/** Clients that could get one token for the admin API and another API. */
export async function selectMixedAdminClients(db: Database): Promise<string[]> {
  const rows = await db.all<{ nickname: string }>(sql`
    SELECT a.nickname FROM permissions p CROSS JOIN accounts a ON a.id = p.account_id
    WHERE p.permission = ${ADMIN_PERMISSION} AND a.apiuser AND a.active
      AND EXISTS (SELECT 1 FROM permissions o WHERE o.account_id = a.id AND o.permission <> ${ADMIN_PERMISSION})
    LIMIT 20`);
  return rows.map(({ nickname }) => nickname);
}

/** Clients that a logout notice has not reached at the second try. */
export async function selectUnreachableClients(db: Database): Promise<string[]> {
  const rows = await db.all<{ nickname: string }>(sql`
    SELECT nickname FROM accounts
    WHERE id IN (SELECT client_id FROM logout_notices WHERE tries > 1 AND expires_at > ${now()} LIMIT 1000) LIMIT 20`);
  return rows.map(({ nickname }) => nickname);
}

/** Active accounts that have yet to bring their password from iPIM. */
export async function countAwaitingPassword(db: Database): Promise<number> {
  const row = await db.first<{ count: number }>(
    sql`SELECT count(*) AS count FROM accounts WHERE password_from IS NOT NULL AND active`,
  );
  return row?.count ?? 0;
}

export async function selectAdministratorsWithoutFactor(db: Database): Promise<string[]> {
  const rows = await db.all<{ nickname: string }>(sql`
    SELECT a.nickname FROM permissions p CROSS JOIN accounts a ON a.id = p.account_id
    WHERE p.permission = ${ADMIN_PERMISSION} AND NOT a.apiuser AND a.active AND a.password_hash IS NOT NULL
      AND a.company_only IS NOT 1 AND a.require_second_factor IS NOT 1
      AND NOT EXISTS (SELECT 1 FROM factors WHERE account_id = a.id)
    LIMIT 20`);
  return rows.map(({ nickname }) => nickname);
}

/** People whom their company's provider cannot lock out, since they have or can get another way in. */
export async function countLinkedWithOtherWays(db: Database): Promise<number> {
  const row = await db.first<{ count: number }>(sql`SELECT count(*) AS count FROM (
    SELECT 1 FROM (SELECT account_id FROM identities LIMIT 5000) i CROSS JOIN accounts a ON a.id = i.account_id
    WHERE a.active AND a.company_only IS NOT 1)`);
  return row?.count ?? 0;
}
