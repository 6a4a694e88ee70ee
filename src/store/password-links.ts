import type { Account } from "../model/account.ts";
import { REMOVED_MARK } from "../model/user.ts";
import { HOUR, now } from "../platform/clock.ts";
import type { AccountRow } from "./accounts.ts";
import { accountWhere, idMeantBy, parseAccount } from "./accounts.ts";
import { ADMITTED } from "./admin/change.ts";
import type { Database, Statement } from "./database.ts";
import { sql } from "./database.ts";

export interface NewLink {
  id: string;
  kind: "reset" | "mailed" | "handed";
  seconds: number;
  returnTo?: string | undefined;
  askedBy?: string | undefined;
}

/** For the account `a` that meets the condition, if it is a person who may have a password. Safe to repeat. */
export const insertLink = ({ id, kind, seconds, returnTo, askedBy }: NewLink, condition: Statement): Statement => sql`
  INSERT OR IGNORE INTO password_links (id, account_id, account_epoch, email, had_password, kind, return_to, asked_by, created_at, expires_at)
  SELECT ${id}, a.id, a.epoch, a.email, a.password_hash IS NOT NULL, ${kind}, ${returnTo}, ${askedBy}, ${now()}, ${now() + seconds}
  FROM accounts a WHERE ${condition} AND a.active AND NOT a.apiuser AND a.company_only IS NOT 1`;

const RESETS_AN_HOUR = 3;

/**
 * Stores a reset link, and gives the person to mail it to. There is none for an account without an address, one that
 * has had its share of mails, or one whose password an administrator has removed.
 */
export async function requestReset(db: Database, typed: string, link: NewLink): Promise<Account | undefined> {
  const [, [row]] = await db.persist<[never, AccountRow]>([
    insertLink(
      link,
      sql`a.id = ${idMeantBy(typed)} AND a.email IS NOT NULL AND a.import_mark IS NOT ${REMOVED_MARK}
      AND (SELECT count(*) FROM password_links WHERE account_id = a.id AND kind = 'reset' AND created_at > ${now() - HOUR}) < ${RESETS_AN_HOUR}`,
    ),
    sql`SELECT ${accountWhere(sql`a.id = l.account_id`)} AS account FROM password_links l WHERE id = ${link.id}`,
  ]);
  return parseAccount(row?.account);
}

/** Link `l` is good for account `a`. Setting the password raises the epoch, and so spends every link at once. */
const isGood =
  (): Statement => sql`a.id = l.account_id AND a.epoch = l.account_epoch AND a.email IS l.email AND a.active
  AND (a.password_hash IS NOT NULL) = l.had_password AND NOT a.apiuser AND a.company_only IS NOT 1 AND l.expires_at > ${now()}`;

export interface PasswordLink {
  id: string;
  kind: NewLink["kind"];
  returnTo: string | null;
  askedBy: string | null;
  usedBy: string | null;
  usedWith: string | null;
  /** Undefined once the link is no longer good. */
  person: Account | undefined;
}

export async function findLink(db: Database, id: string): Promise<PasswordLink | undefined> {
  const row = await db.first<Omit<PasswordLink, "person"> & AccountRow>(sql`
    SELECT id, kind, return_to AS returnTo, asked_by AS askedBy, used_by AS usedBy, used_with AS usedWith, ${accountWhere(isGood())} AS account
    FROM password_links l WHERE id = ${id}`);
  return row && { ...row, person: parseAccount(row.account) };
}

export const linkIsDead = (id: string): Statement =>
  sql`NOT EXISTS (SELECT 1 FROM password_links l CROSS JOIN accounts a WHERE l.id = ${id} AND ${isGood()})`;

/** Who uses a link. `digest` stands for the password, under a secret that only that browser holds. */
export interface LinkUse {
  link: PasswordLink;
  browserId: string;
  digest: string;
}

/** A link that came by mail shows that the address is the person's. */
export const useLink = ({ link: { id, kind }, browserId, digest }: LinkUse, person: Account): Statement[] => [
  sql`UPDATE password_links SET used_by = ${browserId}, used_with = ${digest} WHERE id = ${id} AND ${ADMITTED}`,
  ...(kind === "handed"
    ? []
    : [sql`UPDATE accounts SET verified_email = email WHERE id = ${person.id} AND ${ADMITTED}`]),
];

/** The condition of `insertLink` within `applyChange`. */
export const admittedFor = (accountId: string): Statement => sql`a.id = ${accountId} AND ${ADMITTED}`;
