import { foldName } from "../../model/account.ts";
import type { UserRecord } from "../../model/user.ts";
import { DAY, now } from "../../platform/clock.ts";
import type { Database, Statement } from "../database.ts";
import { sql } from "../database.ts";
import type { Positioned, Slice } from "./page.ts";
import { given, positioned } from "./page.ts";
import { LAST_USED, selectUsersWhere } from "./users.ts";

export interface UserFilter {
  q?: string;
  apiuser?: boolean;
  active?: boolean;
  tenant?: number;
  permission?: string;
  passwordFrom?: "ipim";
  hasPassword?: boolean;
  unusedDays?: number;
}

/** The filter as a condition on the account `a`. */
export function matchesUser(filter: UserFilter): Statement {
  // An account that was written by plain SQL has no search key.
  const text = sql`nickname_key || char(10) || coalesce(search_key, lower(concat_ws(char(10), name, email)))`;
  return sql`${given(filter.q, (q) => sql`instr(${text}, ${foldName(q)})`)}
    AND ${given(filter.apiuser, (flag) => sql`apiuser = ${Number(flag)}`)}
    AND ${given(filter.active, (flag) => sql`+active = ${Number(flag)}`)}
    AND ${given(filter.tenant, (id) => sql`EXISTS (SELECT 1 FROM memberships WHERE account_id = a.id AND tenant_id = ${id})`)}
    AND ${given(filter.permission, (name) => sql`EXISTS (SELECT 1 FROM permissions WHERE account_id = a.id AND permission = ${name})`)}
    AND ${given(filter.passwordFrom, () => sql`+password_from IS NOT NULL`)}
    AND ${given(filter.hasPassword, (flag) => sql`(password_hash IS NOT NULL) = ${Number(flag)}`)}
    AND ${given(filter.unusedDays, (days) => sql`coalesce(${LAST_USED}, created_at) <= ${now() - days * DAY}`)}`;
}

export async function selectUserPage(
  db: Database,
  filter: UserFilter,
  slice: Slice,
): Promise<Positioned<UserRecord>[]> {
  const users = await selectUsersWhere(
    db,
    sql`nickname_key > ${slice.after ?? ""} AND ${matchesUser(filter)} ORDER BY nickname_key LIMIT ${slice.limit}`,
  );
  return positioned(users, ({ nickname }) => foldName(nickname));
}
