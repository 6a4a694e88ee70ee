import type { Account } from "../../model/account.ts";
import { ADMIN_PERMISSION } from "../../model/account.ts";
import type { Claims, Provider } from "../../model/provider.ts";
import { isUnverified, matchValueOf, noAccount, rightsOf, withholdsGroups } from "../../model/provider.ts";
import * as field from "../../model/schemas/fields.ts";
import { now } from "../../platform/clock.ts";
import type { Requester } from "../../platform/requester.ts";
import type { Settings } from "../../platform/settings.ts";
import { IF_CHANGED, recordEvent } from "../../store/audit.ts";
import type { Database, Statement } from "../../store/database.ts";
import type { Newcomer, Subject } from "../../store/identities.ts";
import {
  insertNewcomer,
  linkByMatch,
  selectCandidates,
  selectLinkedAccount,
  storeRights,
} from "../../store/identities.ts";

/** The account that a provider's login is for, and why. */
export type Match = { by: "link" | "claim"; account: Account } | { by: "create"; newcomer: Newcomer };

const subjectAt = ({ name, issuer }: Provider, subject: string): Subject => ({
  provider: name,
  issuer,
  subject,
});

function checkUsable({ active, apiuser, nickname }: Account): void {
  if (apiuser) throw noAccount("The matching account is an API user.", nickname);
  if (!active) throw noAccount("The matching account is disabled.", nickname);
}

/** Changes nothing. The first login goes by the operator's claim, and every later one by issuer and subject alone. */
export async function matchAccount(db: Database, provider: Provider, claims: Claims): Promise<Match> {
  const linked = await selectLinkedAccount(db, subjectAt(provider, claims.sub));
  if (linked) {
    checkUsable(linked);
    return { by: "link", account: linked };
  }
  const value = matchValueOf(provider, claims);
  const [found, another] = await selectCandidates(db, provider.match.to, value);
  if (another) throw noAccount("Several accounts have this address.");
  if (!found) return { by: "create", newcomer: await newcomerFor(db, provider, value, claims) };
  const { nickname, permissions } = found.account;
  checkUsable(found.account);
  if (found.linked) throw noAccount("The matching account is linked to another subject.", nickname);
  if (permissions.includes(ADMIN_PERMISSION))
    throw noAccount("The matching account is an administrator, whom only an administrator can link.", nickname);
  return { by: "claim", account: found.account };
}

async function newcomerFor(
  db: Database,
  { create, match }: Provider,
  value: string,
  claims: Claims,
): Promise<Newcomer> {
  if (!create) throw noAccount(`No account has this ${match.to === "email" ? "address" : "nickname"}.`);
  const nickname = field.nickname.safeParse(value).data;
  const address = field.email.safeParse(
    match.to === "email" ? value : isUnverified(claims) ? undefined : claims.email,
  ).data;
  if (!nickname?.isWellFormed() || (match.to === "email" && !address))
    throw noAccount(`The claim ${match.claim} cannot be an account's ${match.to}.`);
  // Neither name may be another account's, or that one could no longer sign in by it.
  const isTaken = async (kind: "email" | "nickname", name: string): Promise<boolean> =>
    (await selectCandidates(db, kind, name)).length > 0;
  if (await isTaken(match.to === "email" ? "nickname" : "email", nickname))
    throw noAccount("Another account goes by this name.");
  const email = address && !(await isTaken("email", address)) ? address : null;
  return { id: crypto.randomUUID(), nickname, name: field.displayName.safeParse(claims.name).data || null, email };
}

interface Uses {
  db: Database;
  settings: Settings;
  requester: Requester;
}

/** Links or creates the account if this is its first login, and gives it the rights of the person's groups. */
export async function admitPerson(
  { db, settings, requester }: Uses,
  provider: Provider,
  claims: Claims,
): Promise<Account> {
  const rights = rightsOf(provider, claims);
  const match = await matchAccount(db, provider, claims);
  const subject = subjectAt(provider, claims.sub);
  const { id, nickname } = match.by === "create" ? match.newcomer : match.account;
  const note = (event: string): Statement =>
    recordEvent(
      requester,
      { event, target: nickname, detail: { provider: provider.name, subject: claims.sub } },
      IF_CHANGED,
    );
  const writes = [
    ...(match.by === "create" ? [insertNewcomer(match.newcomer, subject), note("user.created")] : []),
    ...(match.by === "link" ? [] : [linkByMatch(id, subject), note("user.linked")]),
  ];
  const person = await storeRights(db, subject, { ...rights, until: now() + settings.providerSeconds }, writes);
  if (!person) throw noAccount("The matching account has just been changed.", nickname);
  checkUsable(person);
  return person;
}

/** Many providers keep claims out of the ID token. A login fails if userinfo does only where its outcome depends on it. */
export async function needForUserinfo(
  db: Database,
  provider: Provider,
  claims: Claims,
): Promise<"needed" | "helpful" | undefined> {
  const { groups, groupsClaim, match } = provider;
  if (groups && claims[groupsClaim] === undefined && !withholdsGroups(groupsClaim, claims)) return "needed";
  if (await selectLinkedAccount(db, subjectAt(provider, claims.sub))) return undefined;
  const unmarked = match.claim === "email" && (claims.email_verified ?? claims.xms_edov) === undefined;
  return claims[match.claim] === undefined || unmarked ? "needed" : "helpful";
}
