import type { Account } from "../model/account.ts";
import { now } from "../platform/clock.ts";
import type { AccountRow } from "./accounts.ts";
import { accountWhere, parseAccount } from "./accounts.ts";
import { ADMITTED } from "./admin/change.ts";
import type { Database, Statement } from "./database.ts";
import { each, sql } from "./database.ts";
import { factorTriesOf, nameHashOf } from "./throttle.ts";

export interface FactorRow {
  id: string;
  kind: "totp" | "passkey" | "recovery";
  name: string | null;
  seed: string | null;
  credential: string | null;
  counter: number;
  failures: number;
  createdAt: number;
  lastUsedAt: number | null;
}

const COLUMNS = sql`id, kind, name, seed, credential, counter, failures, created_at AS createdAt, last_used_at AS lastUsedAt`;

export const selectFactors = (db: Database, accountId: string): Promise<FactorRow[]> =>
  db.all(sql`SELECT ${COLUMNS} FROM factors WHERE account_id = ${accountId} ORDER BY created_at, id`);

/** A passkey with its account, if that is active. */
export async function findPasskey(db: Database, id: string): Promise<(FactorRow & { person: Account }) | undefined> {
  const row = await db.first<FactorRow & AccountRow>(sql`
    SELECT ${COLUMNS}, ${accountWhere(sql`a.id = factors.account_id AND a.active`)} AS account
    FROM factors WHERE id = ${id} AND kind = 'passkey'`);
  const person = parseAccount(row?.account);
  return row && person && { ...row, person };
}

export const ANY_PASSKEY = sql`EXISTS (SELECT 1 FROM factors WHERE kind = 'passkey')`;

/** Moves a factor's counter forward, for one session in all locations. `won` says whether it was this one. */
export const spendFactor = (id: string, counter: number, cookieHash: string): { spend: Statement; won: Statement } => ({
  spend: sql`UPDATE factors SET counter = ${counter}, used_by = ${cookieHash}, last_used_at = ${now()} WHERE id = ${id} AND counter < ${counter}`,
  won: sql`EXISTS (SELECT 1 FROM factors WHERE id = ${id} AND counter = ${counter} AND used_by = ${cookieHash})`,
});

export const noteWrongCode = (id: string): Statement =>
  sql`UPDATE factors SET failures = failures + 1 WHERE id = ${id}`;

export const forgetWrongCodes = (accountId: string, condition: Statement): Statement =>
  sql`UPDATE factors SET failures = 0 WHERE account_id = ${accountId} AND failures > 0 AND ${condition}`;

/** A synced passkey's counter is always 0, so its single use rests on the challenge. */
export const notePasskeyUse = (id: string, counter: number): Statement =>
  sql`UPDATE factors SET counter = max(counter, ${counter}), last_used_at = ${now()} WHERE id = ${id}`;

export type NewFactor = Pick<FactorRow, "id" | "kind"> &
  Partial<Pick<FactorRow, "name" | "seed" | "credential" | "counter">>;

// What follows is for `applyChange`.

export const insertFactors = (accountId: string, factors: NewFactor[]): Statement => sql`
  INSERT INTO factors (id, account_id, kind, name, seed, credential, counter, created_at)
  SELECT value ->> 'id', ${accountId}, value ->> 'kind', value ->> 'name', value ->> 'seed', value ->> 'credential',
    coalesce(value ->> 'counter', 0), ${now()}
  FROM ${each(factors)} WHERE ${ADMITTED}`;

export const factorExists = (id: string): Statement => sql`EXISTS (SELECT 1 FROM factors WHERE id = ${id})`;

/** A set of recovery codes goes by the least of their ids, and no set by the empty text. */
export const recoverySetOf = (rows: FactorRow[]): string =>
  rows.flatMap(({ id, kind }) => (kind === "recovery" ? id : [])).sort()[0] ?? "";

export const hasOtherRecoverySet = (accountId: string, set: string): Statement =>
  sql`(SELECT coalesce(min(id), '') FROM factors WHERE account_id = ${accountId} AND kind = 'recovery') <> ${set}`;

export const deleteFactors = (accountId: string, kinds: FactorRow["kind"][]): Statement =>
  sql`DELETE FROM factors WHERE account_id = ${accountId} AND kind IN (SELECT value FROM ${each(kinds)}) AND ${ADMITTED}`;

export const isLastFactor = (accountId: string, id: string): Statement =>
  sql`NOT EXISTS (SELECT 1 FROM factors WHERE account_id = ${accountId} AND kind <> 'recovery' AND id <> ${id})`;

/** Recovery codes go with the last factor that they stood in for. */
export const deleteFactor = (accountId: string, id: string): Statement => sql`
  DELETE FROM factors WHERE account_id = ${accountId} AND (id = ${id} OR ${isLastFactor(accountId, id)}) AND ${ADMITTED}`;

export const clearFactorTries = ({ id, nickname }: Pick<Account, "id" | "nickname">): Statement[] => [
  sql`DELETE FROM throttle WHERE name_hash = ${nameHashOf(factorTriesOf(nickname))} AND ${ADMITTED}`,
  forgetWrongCodes(id, ADMITTED),
];
