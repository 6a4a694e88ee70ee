import { isNamedBy } from "../../model/account.ts";
import { authTimeOf, isOpenTo } from "../../model/assurance.ts";
import { LOCAL_LOGIN } from "../../model/provider.ts";
import { now } from "../../platform/clock.ts";
import { refuse } from "../../platform/errors.ts";
import { loginOptions } from "../../services/directory/login-options.ts";
import type { SignedIn } from "../../services/sessions/sessions.ts";
import type { Session } from "../../store/sessions.ts";
import type { Visit } from "../browser/visit.ts";
import { identifyByPasskey } from "./by-passkey.ts";
import { identifyByPassword } from "./by-password.ts";
import { identifyByProvider } from "./by-provider.ts";
import type { Login } from "./flow.ts";
import { showLogin } from "./login-page.ts";
import { isBackFromProvider, wasTypedFor } from "./marks.ts";

/** The person, by what they have just submitted or by the browser's session. Otherwise the way to sign in. */
export async function identify(visit: Visit, flow: Login): Promise<SignedIn | Response> {
  const { form, browser, services } = visit;
  if (form?.has("password")) return identifyByPassword(visit, flow);
  if (form?.has("passkey") && !form.has("step")) return identifyByPasskey(visit, flow);
  const chosen = form?.get("provider");
  if (chosen) return identifyByProvider(visit, flow, chosen);
  // A stale form may have held another person's password, so the session must not answer for it.
  if (visit.submitted && !form) return showLogin(visit, flow, { problem: "staleForm" });
  if (form?.get("decision") === "switch") return showLogin(visit, flow, { nickname: flow.loginHint });

  const session = await services.sessions[flow.hurried ? "glance" : "find"](browser.sessionHash);
  const hinted = await knownProvider(visit, flow.providerHint);
  if (session && satisfies(session, visit, flow, hinted)) return session;
  if (flow.silent) throw refuse("login_required", "The person must sign in.");
  const provider = flow.providerHint === LOCAL_LOGIN ? undefined : (hinted ?? usualProvider(flow, session));
  if (!provider) return showLogin(visit, flow, { nickname: flow.loginHint });
  // A replica may not have the session yet with which the provider has just sent the person back.
  if (flow.hurried && browser.sessionHash) return identify(visit, { ...flow, hurried: false });
  return identifyByProvider(visit, flow, provider);
}

/** A company-only person who must sign in again for one of the server's own pages has no use for the login page. */
const usualProvider = ({ client }: Login, session: Session | undefined): string | null | undefined =>
  client ? client.client.defaultProvider : session?.live && session.person.companyOnly ? session.provider : undefined;

/** A hint that names no provider is ignored. */
async function knownProvider(
  { services: { mirror, settings } }: Visit,
  hint: string | undefined,
): Promise<string | undefined> {
  if (!hint || hint === LOCAL_LOGIN) return undefined;
  return (await loginOptions(mirror, settings, hint)).providers.find(({ name }) => name === hint)?.name;
}

function satisfies(session: Session, { form, carried }: Visit, flow: Login, hinted: string | undefined): boolean {
  const { person, proof, provider, loginFor, live } = session;
  if (!live || !isOpenTo(proof, person)) return false;
  // A form has shown whose session this is. If it named someone else, another tab has signed in since.
  if (form && form.get("account") !== person.id) return false;
  // The person signed in for this very request: on the page before, or at a provider that has just sent them back.
  if (form ? wasTypedFor(loginFor, carried) : flow.client && isBackFromProvider(loginFor, carried)) return true;
  if (flow.expectedSubject && flow.expectedSubject !== person.id) return false;
  if (!form && ((flow.loginHint && !isNamedBy(person, flow.loginHint)) || (hinted && hinted !== provider)))
    return false;
  // Some providers never say when the person signed in. For the server's own pages, their return from there counts.
  const since = flow.client ? authTimeOf(session) : session.authTime;
  return !flow.anew && (flow.maxAge === undefined || (since !== undefined && now() - since < flow.maxAge));
}
