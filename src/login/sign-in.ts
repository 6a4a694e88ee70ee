import { type Access, resolveAccess, tenantChoices } from "../accounts/access.ts";
import type { Account } from "../accounts/account.ts";
import type { Scope } from "../accounts/scope.ts";
import { refuse } from "../errors.ts";
import { notifyClients } from "../oidc/backchannel.ts";
import { sha256 } from "../secrets.ts";
import { IF_CHANGED, recordEvent } from "../store/audit.ts";
import type { Statement } from "../store/database.ts";
import { insertSessionGrant, type NewGrant } from "../store/grants.ts";
import { endSession, type LogoutNotice, startSession, touchSession } from "../store/sessions.ts";
import { type Identified, identify } from "./identify.ts";
import { confirmPage } from "./pages/confirm.tsx";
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
  const { person, authTime, cookieHash, newCookie } = identified;
  const { client } = flow;
  const { services, form } = visit;
  // OpenID Connect Core §3.1.2.2: no token for anyone but the person whom the hint names.
  if (flow.expectedSubject && flow.expectedSubject !== person.id) {
    throw refuse("login_required", "Another person signed in than the one that id_token_hint names.");
  }

  const choices = tenantChoices(flow.scope, client, person);
  const picked = choices.find(({ id }) => String(id) === form?.get("tenant"));
  const mustPick = choices.length > 0 && !picked;
  const proposed = mustPick ? choices[0] : picked;
  const scope = proposed ? { ...flow.scope, tenants: [String(proposed.id)] } : flow.scope;
  const access = resolveAccess(scope, client, person, "access_denied");

  const clicked = newCookie ? flow.confirm === "unless-password" : form !== undefined;
  if (mustPick || (flow.confirm !== "never" && !clicked)) {
    if (flow.silent) throw refuse("interaction_required", "The person must confirm, or pick an iPIM client.");
    if (newCookie)
      await store(visit, identified, [
        touchSession(services.settings, cookieHash, { loginFor: sha256(visit.carried) }),
      ]);
    return confirmPage(visit, flow, { person, access, choices });
  }

  return flow.finish({
    access,
    async createGrant(grant, once) {
      const { insert, exists } = insertSessionGrant(
        { ...grant, person, client, authTime },
        services.settings,
        cookieHash,
        once?.claimed,
      );
      const detail = { grant: grant.id, scope: grant.scope };
      const results = await store(visit, identified, [
        touchSession(services.settings, cookieHash, {
          clientId: access.openid.includes("openid") && grant.kind === "code" ? client.id : undefined,
        }),
        ...(once ? [once.claim] : []),
        insert,
        recordEvent(
          services,
          { event: "grant.created", actor: person.nickname, target: client.nickname, detail },
          IF_CHANGED,
        ),
        exists,
      ]);
      return results.length > 0;
    },
  });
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
  if (end.length > 0) await notifyClients(services, results[start.length] as LogoutNotice[]);
  return results[all.length - 1] ?? [];
}
