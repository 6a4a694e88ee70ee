import type { Account } from "../model/account.ts";
import type { Proof } from "../model/assurance.ts";
import { selectAccountWhere } from "./accounts.ts";
import { type Database, sql } from "./database.ts";
import { type GrantRow, parseGrant, selectGrant } from "./grants.ts";
import { isSpent } from "./spent.ts";

/** The accounts behind an access token, unless the token, its grant or an account has been revoked. */
export async function selectTokenHolders(
  db: Database,
  token: { jti: string; sub: string; ipim_grant?: string | undefined; ipim_epoch?: number | undefined },
): Promise<{ person: Account; client: Account; proof: Proof } | undefined> {
  const stands = sql`NOT ${isSpent("token", token.jti)}`;
  if (token.ipim_grant) return parseGrant(await db.first<GrantRow>(selectGrant(token.ipim_grant, stands)));
  const client = await selectAccountWhere(
    db,
    sql`a.id = ${token.sub} AND a.epoch = ${token.ipim_epoch} AND a.active AND ${stands}`,
  );
  return client && { person: client, client, proof: [] };
}
