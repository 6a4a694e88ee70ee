import type { Access } from "../../model/access.ts";
import type { Account } from "../../model/account.ts";
import { applicationName } from "../../model/account.ts";
import type { Scope } from "../../model/scope.ts";
import { sha256 } from "../../model/secrets.ts";
import { backgroundOf } from "../../model/uris.ts";
import type { Application } from "../../pages/parts.tsx";
import type { SessionGrant, SignedIn } from "../../services/sessions/sessions.ts";
import type { AuditEvent } from "../../store/audit.ts";
import type { Claim } from "../../store/grants.ts";
import type { Visit } from "../browser/visit.ts";

/** What any sign-in asks, be it for a client or for one of the server's own pages. */
export interface Login {
  application: Application;
  client?: Account;
  /** The session may come from a replica. The flow then asks the primary before it gives anything but a grant. */
  hurried?: boolean;
  /** `prompt=none`: an error in place of any page. */
  silent?: boolean;
  /** `prompt=login`: no earlier login will do. */
  anew?: boolean;
  /** `idp_hint`. */
  providerHint?: string | undefined;
  /** The person is here to set up a second factor, so lacking one must not stop them. */
  enrolling?: boolean | undefined;
  /** The oldest login that will do, in seconds. */
  maxAge?: number | undefined;
  loginHint?: string | undefined;
  expectedSubject?: string | undefined;
}

/** What the code flow and the device flow each ask of a sign-in. */
export interface Flow extends Login {
  client: Account;
  scope: Scope;
  /** When the person must click before the client gets anything. */
  confirm: "never" | "unless-password" | "always";
  userCode?: string;
  /** For a flow without a redirect: stores a refusal, which the client learns of by polling. */
  deny?(): Promise<Response>;
  finish(approval: Approval): Promise<Response>;
}

export interface Approval {
  access: Access;
  /** Stores the session and a pending grant. False if the claim `once` was lost, or the session has ended meanwhile. */
  createGrant(grant: Omit<SessionGrant, "client">, once?: Claim): Promise<boolean>;
}

/** A sign-in under way, whose person is known. */
export interface SignIn<Asked extends Login = Flow> {
  visit: Visit;
  flow: Asked;
  signedIn: SignedIn;
}

/** Gives the page that the person must deal with first, or nothing to let the sign-in go on. Throws to refuse it. */
export type Step<Asked extends Login = Flow> = (signIn: SignIn<Asked>) => Promise<Response | undefined>;

export const applicationOf = (client: Account): Application => ({
  name: applicationName(client),
  background: backgroundOf(client),
});

/** A step calls this before it shows a page, so that the page's submit finds the person signed in. */
export async function holdSession({ visit, signedIn }: SignIn<Login>): Promise<void> {
  if (!signedIn.newCookie) return;
  await visit.services.sessions.hold(signedIn, sha256(visit.carried));
  visit.browser.startSession(signedIn.newCookie);
}

export const loginEvent = (
  { person }: SignedIn,
  client: string | undefined,
  detail: Record<string, unknown>,
): AuditEvent => ({
  event: "login.succeeded",
  actor: person.nickname,
  target: client,
  detail,
});
