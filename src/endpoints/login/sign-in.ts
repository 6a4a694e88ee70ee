import { type Access, resolveAccess, tenantChoices } from "../../model/access.ts";
import type { Account, Membership } from "../../model/account.ts";
import type { Scope } from "../../model/scope.ts";
import { sha256 } from "../../model/secrets.ts";
import { confirmPage } from "../../pages/confirm.tsx";
import { loginPage } from "../../pages/login.tsx";
import { AuthError, refuse } from "../../platform/errors.ts";
import { notifyClients } from "../../services/sessions/backchannel.ts";
import { IF_CHANGED, recordEvent } from "../../store/audit.ts";
import type { Statement } from "../../store/database.ts";
import { insertSessionGrant, type NewGrant } from "../../store/grants.ts";
import { endSession, type LogoutNotice, startSession, touchSession } from "../../store/sessions.ts";
import { type Identified, identify } from "./steps/identify.ts";
import type { Visit } from "./visit.ts";

/** What the code flow and the device flow each ask of a sign-in. */
export interface Flow {
  client: Account;
  scope: Scope;
  /** When the person must click before the client gets anything. */
  confirm: "never" | "unless-password" | "always";
  /** `prompt=none`: an error in place of any page. */
  silent?: boolean;
  /** The oldest password entry that will do, in seconds. */
  maxAge?: number | undefined;
  loginHint?: string | undefined;
  expectedSubject?: string | undefined;
  /** Shown when the client has not registered where it sends the person. */
  destinationHost?: string | undefined;
  userCode?: string;
  cancelUrl?: string;
  /** For a flow without a redirect: stores a refusal, which the client learns of by polling. */
  deny?(): Promise<Response>;
  finish(approval: Approval): Promise<Response>;
}

export interface Approval {
  access: Access;
  /**
   * Stores the sign-in and a pending grant in one trip. With `once`, the grant depends on winning that claim.
   * False if it was lost, or the session has ended meanwhile.
   */
  createGrant(
    grant: Omit<NewGrant, "person" | "client" | "authTime">,
    once?: { claim: Statement; claimed: Statement },
  ): Promise<boolean>;
}

/** Takes the person through whichever pages are needed, one a request, and then lets the flow finish. */
export async function signIn(visit: Visit, flow: Flow): Promise<Response> {
  const identified = await identify(visit, flow);
  if (identified instanceof Response) return identified;
  const { person, cookieHash, newCookie } = identified;
  const { services, form } = visit;
  // OpenID Connect Core §3.1.2.2: no token for anyone but the person whom the hint names.
  if (flow.expectedSubject && flow.expectedSubject !== person.id) {
    throw refuse("login_required", "Another person signed in than the one that id_token_hint names.");
  }
  if (flow.deny && form?.get("decision") === "deny") return flow.deny();

  let offer: Offer;
  try {
    offer = offerTo(person, flow, form?.get("tenant"));
  } catch (error) {
    if (!flow.deny || !(error instanceof AuthError)) throw error;
    // The person has done nothing yet, and may have another account.
    if (!newCookie) return loginPage(visit, flow, { problem: "noAccess" });
    await flow.deny();
    throw error;
  }

  const clicked = newCookie ? flow.confirm === "unless-password" : form !== undefined;
  if (offer.mustPick || (flow.confirm !== "never" && !clicked)) {
    if (flow.silent) throw refuse("interaction_required", "The person must confirm, or pick an iPIM client.");
    const waiting = touchSession(services.settings, cookieHash, { loginFor: sha256(visit.carried) });
    if (newCookie) await store(visit, identified, [waiting]);
    return confirmPage(visit, flow, { person, ...offer });
  }
  return flow.finish(approvalOf(visit, flow, identified, offer.access));
}

interface Offer {
  access: Access;
  choices: Membership[];
  mustPick: boolean;
}

/** What the client would get. While the person has yet to pick a tenant, it is worked out for the first. */
function offerTo(person: Account, { client, scope }: Flow, pickedId: string | undefined): Offer {
  const choices = tenantChoices(scope, client, person);
  const picked = choices.find(({ id }) => String(id) === pickedId);
  const tenant = picked ?? choices[0];
  const access = resolveAccess(
    tenant ? { ...scope, tenants: [String(tenant.id)] } : scope,
    client,
    person,
    "access_denied",
  );
  return { access, choices, mustPick: choices.length > 0 && !picked };
}

function approvalOf(visit: Visit, { client }: Flow, identified: Identified, access: Access): Approval {
  const { services } = visit;
  const { person, authTime, cookieHash } = identified;
  return {
    access,
    async createGrant(terms, once) {
      const grant = { ...terms, person, client, authTime };
      const { insert, exists } = insertSessionGrant(grant, services.settings, cookieHash, once?.claimed);
      const hearsOfLogout = access.openid.includes("openid") && grant.kind === "code";
      const detail = { grant: grant.id, scope: grant.scope };
      const event = { event: "grant.created", actor: person.nickname, target: client.nickname, detail };
      const results = await store(visit, identified, [
        touchSession(services.settings, cookieHash, { clientId: hearsOfLogout ? client.id : undefined }),
        ...(once ? [once.claim] : []),
        insert,
        recordEvent(services, event, IF_CHANGED),
        exists,
      ]);
      return results.length > 0;
    },
  };
}

/** Runs the statements, after starting the session if the password was just typed. Gives the rows of the last one. */
async function store(visit: Visit, identified: Identified, statements: Statement[]): Promise<unknown[]> {
  const { services, browser } = visit;
  const { person, cookieHash, newCookie } = identified;
  if (!newCookie) return (await services.db.persist(statements))[statements.length - 1] ?? [];

  const start = startSession(services.settings, person, cookieHash, browser.sessionHash);
  // What is then still under the old cookie was another person's session, and this is its logout.
  const end = browser.sessionHash ? endSession(browser.sessionHash) : [];
  const all = [...start, ...end, ...statements];
  const results = await services.db.persist(all);
  browser.startSession(newCookie);
  if (end.length > 0) await notifyClients(services, results[start.length + 1] as LogoutNotice[]);
  return results[all.length - 1] ?? [];
}
