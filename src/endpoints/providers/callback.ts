import { ADMIN_PERMISSION } from "../../model/account.ts";
import { PATHS, providerUrlOf, readSignInUrl } from "../../model/paths.ts";
import type { Claims, Provider } from "../../model/provider.ts";
import { LOCAL_LOGIN, proofOf, rightsOf } from "../../model/provider.ts";
import { sha256 } from "../../model/secrets.ts";
import type { TestLoginProps } from "../../pages/providers.tsx";
import { providerRefusalPage, testLoginPage, unknownLoginPage } from "../../pages/providers.tsx";
import { now } from "../../platform/clock.ts";
import { AuthError, isOutage } from "../../platform/errors.ts";
import { claimsFrom } from "../../services/providers/client.ts";
import { admitPerson, claimsSuffice, matchAccount } from "../../services/providers/match.ts";
import { freshSignIn } from "../../services/sessions/sessions.ts";
import { IF_CHANGED, recordEvent } from "../../store/audit.ts";
import type { Statement } from "../../store/database.ts";
import { findHandover, finishHandover, noteHandoverFailure } from "../../store/providers.ts";
import { Visit } from "../browser/visit.ts";
import { bindingOf } from "../login/by-provider.ts";
import { loginEvent } from "../login/flow.ts";
import type { Services } from "../services.ts";

/** Where a provider sends the browser back (OpenID Connect Core §3.1.2.5). */
export async function callback(request: Request, services: Services, provider: Provider): Promise<Response> {
  const visit = new Visit(request, services);
  const { browser } = visit;
  const { db, settings, sealer, issuer, requester } = services;
  const query = new URL(request.url).searchParams;
  const state = query.get("state") ?? "";
  const handover = await findHandover(db, sha256(state), browser.id);
  if (handover?.provider !== provider.name) return visit.show(unknownLoginPage(visit.language), 400);
  const signIn = readSignInUrl(handover.returnTo);
  Object.assign(visit, signIn);
  visit.preferLanguages(new URLSearchParams(visit.carried).get("ui_locales") ?? undefined);
  // After Back or a reload, the sign-in goes on with the session that the first arrival made, or starts anew.
  if (!handover.open) return visit.redirect(signIn ? visit.url() : PATHS.console);

  try {
    const redirectUri = providerUrlOf(issuer, provider.name, "callback");
    const suffice = async (claims: Claims): Promise<boolean> =>
      signIn !== undefined && (await claimsSuffice(db, provider, claims));
    const claims = await claimsFrom({ settings, sealer }, provider, {
      query,
      redirectUri,
      binding: bindingOf(browser, state),
      handover,
      suffice,
    });
    if (!signIn) return await showTest(visit, provider, claims);
    await startSessionFor(visit, provider, claims, { client: handover.client, finish: finishHandover(sha256(state)) });
    return visit.redirect(visit.url());
  } catch (error) {
    if (!(error instanceof AuthError) || isOutage(error)) throw error;
    // One login is one event, however often its page is reloaded.
    const detail = { via: "provider", provider: provider.name, error: error.code, reason: error.message };
    db.defer(noteHandoverFailure(sha256(state)), recordEvent(requester, { event: "login.failed", detail }, IF_CHANGED));
    const backUrl = signIn ? visit.url({ idp_hint: LOCAL_LOGIN }) : PATHS.console;
    return visit.show(
      providerRefusalPage({
        language: visit.language,
        label: provider.label,
        error,
        contact: settings.supportContact,
        backUrl,
      }),
      error,
    );
  }
}

async function startSessionFor(
  visit: Visit,
  provider: Provider,
  claims: Claims & { sub: string },
  { client, finish }: { client: string | undefined; finish: Statement },
): Promise<void> {
  const { browser, services } = visit;
  const { db, settings, requester } = services;
  const person = await admitPerson({ db, settings, requester }, provider, claims);
  const signedIn = {
    ...freshSignIn(person, proofOf(provider, claims), browser.sessionHash),
    authTime: Math.min(now(), typeof claims.auth_time === "number" ? Math.floor(claims.auth_time) : Infinity),
    provider: provider.name,
    providerSid: typeof claims.sid === "string" ? claims.sid.slice(0, 255) : undefined,
  };
  const event = recordEvent(requester, loginEvent(signedIn, client, { via: "provider", provider: provider.name }));
  await services.sessions.hold(signedIn, sha256(visit.carried), [finish, event]);
  browser.startSession(signedIn.newCookie);
}

/** The administrator who began the test must still be one, since the page names accounts. */
async function showTest(visit: Visit, provider: Provider, claims: Claims & { sub: string }): Promise<Response> {
  const session = await visit.services.sessions.find(visit.browser.sessionHash);
  if (!session?.live || !session.person.permissions.includes(ADMIN_PERMISSION)) return visit.redirect(PATHS.console);
  let outcome: TestLoginProps["outcome"];
  try {
    const rights = rightsOf(provider, claims);
    const match = await matchAccount(visit.services.db, provider, claims);
    outcome = { by: match.by, nickname: (match.by === "create" ? match.newcomer : match.account).nickname, rights };
  } catch (error) {
    if (!(error instanceof AuthError) || error.status !== 403) throw error;
    outcome = { refusal: error.message };
  }
  return visit.show(testLoginPage({ language: visit.language, label: provider.label, claims, outcome }));
}
