// Who accounts are at their companies' providers.

import type { Account } from "../model/account.ts";
import { ADMIN_PERMISSION, foldName } from "../model/account.ts";
import { BY_PROVIDER } from "../model/assurance.ts";
import type { Rights } from "../model/provider.ts";
import { now } from "../platform/clock.ts";
import type { AccountRow } from "./accounts.ts";
import { accountWhere, hasEmail, parseAccount, selectAccountWhere } from "./accounts.ts";
import { ADMITTED } from "./admin/change.ts";
import { noAdministratorWhere } from "./admin/user-writes.ts";
import type { Database, Statement } from "./database.ts";
import { each, sql } from "./database.ts";
import { hasScope, queueNotices } from "./logout-notices.ts";
import { providerIsMissing } from "./providers.ts";

export interface Subject {
  provider: string;
  issuer: string;
  subject: string;
}

const holderOf = ({ issuer, subject }: Subject): Statement =>
  sql`(SELECT account_id FROM identities WHERE issuer = ${issuer} AND subject = ${subject})`;

export const selectLinkedAccount = (db: Database, subject: Subject): Promise<Account | undefined> =>
  selectAccountWhere(db, sql`a.id = ${holderOf(subject)}`);

/** Up to two accounts with this address or nickname, each with whether it is linked already. */
export async function selectCandidates(
  db: Database,
  field: "email" | "nickname",
  value: string,
): Promise<{ account: Account; linked: boolean }[]> {
  const rows = await db.all<AccountRow & { linked: number }>(sql`
    SELECT ${accountWhere(sql`a.id = found.id`)} AS account, EXISTS (SELECT 1 FROM identities WHERE account_id = found.id) AS linked
    FROM accounts found WHERE ${field === "email" ? hasEmail(value) : sql`nickname_key = ${foldName(value)}`} LIMIT 2`);
  return rows.map(({ account, linked }) => ({ account: parseAccount(account) as Account, linked: linked === 1 }));
}

/** Links the account, unless it or the subject is linked already, or it has become an administrator or an API user. */
export const linkByMatch = (accountId: string, { provider, issuer, subject }: Subject): Statement => sql`
  INSERT OR IGNORE INTO identities (account_id, provider, issuer, subject)
  SELECT id, ${provider}, ${issuer}, ${subject} FROM accounts a
  WHERE id = ${accountId} AND NOT apiuser AND NOT ${providerIsMissing(provider)}
    AND NOT EXISTS (SELECT 1 FROM permissions WHERE account_id = a.id AND permission = ${ADMIN_PERMISSION})`;

export interface Newcomer {
  id: string;
  nickname: string;
  name: string | null;
  email: string | null;
}

/** It is company-only, or a reset link would give it a password that outlasts the person's leaving. */
export const insertNewcomer = ({ id, nickname, name, email }: Newcomer, subject: Subject): Statement => sql`
  INSERT OR IGNORE INTO accounts (id, nickname, nickname_key, apiuser, name, email, search_key, company_only, created_at, updated_at)
  SELECT ${id}, ${nickname}, ${foldName(nickname)}, 0, ${name}, ${email}, ${foldName(`${name ?? ""}\n${email ?? ""}`)}, 1, ${now()}, ${now()}
  WHERE ${holderOf(subject)} IS NULL`;

/** Runs the writes, stores what the groups give, and reads the account that is then linked. */
export async function storeRights(
  db: Database,
  subject: Subject,
  rights: Rights & { until: number },
  writes: Statement[],
): Promise<Account | undefined> {
  const results = await db.persist<AccountRow[]>([
    ...writes,
    sql`UPDATE identities SET provider = ${subject.provider}, permissions = ${JSON.stringify(rights.permissions)}, tenants = ${JSON.stringify(rights.tenants)},
      rights_until = ${rights.until} WHERE issuer = ${subject.issuer} AND subject = ${subject.subject}`,
    sql`SELECT ${accountWhere(sql`a.id = ${holderOf(subject)}`)} AS account`,
  ]);
  return parseAccount(results[writes.length + 1]?.[0]?.account);
}

/** Whom a provider's logout token means: a session there, all those of a subject, or both. */
export interface ProviderLogout extends Omit<Subject, "subject"> {
  sub: string | undefined;
  sid: string | undefined;
  /** Grants with `offline_access` end too. */
  offline: boolean;
  /** The token has been acted on before. */
  spent: Statement;
}

/** Also sessions that ended after `since`, because their grants may still stand. */
export function selectProviderSessions(
  db: Database,
  { provider, issuer, sub, sid, spent }: ProviderLogout,
  since: number,
): Promise<{ accountId: string; id: string }[]> {
  const own = sub === undefined ? sql`1` : sql`account_id = ${holderOf({ provider, issuer, subject: sub })}`;
  // A session whose login brought no session id can be meant only through its subject.
  const named =
    sid === undefined
      ? sql`1`
      : sub === undefined
        ? sql`provider_sid = ${sid}`
        : sql`coalesce(provider_sid, ${sid}) = ${sid}`;
  return db.all(sql`SELECT account_id AS accountId, id FROM sessions
    WHERE ${own} AND ${named} AND provider = ${provider} AND (ends_at > ${since} OR ends_at = 0) AND NOT ${spent}
    GROUP BY account_id, id ORDER BY max(ends_at) DESC LIMIT 100`);
}

/** Plain OAuth clients lose their grants too. A session that was signed out of here has left no `sid`, so its grants go by the `sub`. */
export function revokeProviderGrants(
  { provider, issuer, sub, sid, offline, spent }: ProviderLogout,
  sessions: { accountId: string; id: string }[],
): Statement {
  const keys = each(sessions.map(({ accountId, id }) => [accountId, id]));
  const ofSessions = sql`(account_id, session_id) IN (SELECT value ->> 0, value ->> 1 FROM ${keys})`;
  const signedOut = sql`NOT EXISTS (SELECT 1 FROM sessions s WHERE s.account_id = grants.account_id AND s.id = grants.session_id)`;
  const meant =
    sub === undefined
      ? ofSessions
      : sql`account_id = ${holderOf({ provider, issuer, subject: sub })}
        AND (${ofSessions} OR (instr(amr, ${BY_PROVIDER}) AND ${sid === undefined ? sql`1` : signedOut}))`;
  return sql`UPDATE grants SET status = 'revoked'
    WHERE ${meant} AND status <> 'revoked' AND ${offline ? sql`1` : sql`NOT ${hasScope("offline_access")}`} AND NOT ${spent}`;
}

// What follows is for `applyChange`.

export const linkedCount = (provider: string): Statement =>
  sql`(SELECT count(*) FROM identities WHERE provider = ${provider})`;

/** The nickname of another account that is linked to this subject, or NULL. */
export const otherHolderOf = (subject: Subject, accountId: string): Statement =>
  sql`(SELECT nickname FROM accounts WHERE id = ${holderOf(subject)} AND id <> ${accountId})`;

export const insertIdentity = (accountId: string, { provider, issuer, subject }: Subject): Statement =>
  sql`INSERT INTO identities (account_id, provider, issuer, subject) SELECT ${accountId}, ${provider}, ${issuer}, ${subject} WHERE ${ADMITTED}`;

/** All the links of a provider, or that of one account. */
export type Links = { provider: string } | { accountId: string };

const linksOf = (which: Links): Statement =>
  "provider" in which ? sql`provider = ${which.provider}` : sql`account_id = ${which.accountId}`;

/** Takes links away and signs their accounts out, since their sessions rested on them. */
export function unlink(which: Links, issuer: string): Statement[] {
  const links = linksOf(which);
  const ids = sql`(SELECT account_id FROM identities WHERE ${links})`;
  const theirs = sql`(account_id, account_epoch) IN (SELECT id, epoch FROM accounts WHERE id IN ${ids})`;
  return [
    queueNotices(sql`${theirs} AND expires_at > ${now()}`, theirs, issuer, ADMITTED),
    sql`UPDATE accounts SET epoch = epoch + 1, revision = revision + 1 WHERE id IN ${ids} AND ${ADMITTED}`,
    sql`DELETE FROM identities WHERE ${links} AND ${ADMITTED}`,
  ];
}

/** No administrator is left who could sign in without these links. */
export const noAdministratorWithout = (which: Links): Statement =>
  noAdministratorWhere(sql`1`, sql`NOT (${linksOf(which)})`);
