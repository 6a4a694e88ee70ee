import type { Account } from "../model/account.ts";
import { type AccountRow, accountWhere, parseAccount } from "./accounts.ts";
import { type Database, sql } from "./database.ts";
import { type GrantRow, parseGrant, selectGrant } from "./grants.ts";
import { isSpent } from "./spent.ts";

/** The accounts behind an access token, unless the token, its grant or an account has been revoked. */
export async function selectTokenHolders(
  db: Database,
  token: { jti: string; sub: string; ipim_grant?: string | undefined; ipim_epoch?: number | undefined },
): Promise<{ person: Account; client: Account } | undefined> {
  const stands = sql`NOT ${isSpent("token", token.jti)}`;
  if (token.ipim_grant) return parseGrant(await db.first<GrantRow>(selectGrant(token.ipim_grant, stands)));
  const own = accountWhere(sql`a.id = ${token.sub} AND a.epoch = ${token.ipim_epoch} AND a.active AND ${stands}`);
  const client = parseAccount((await db.first<AccountRow>(sql`SELECT ${own} AS account`))?.account);
  return client && { person: client, client };
}
