import { lacksSecondFactor } from "../../model/assurance.ts";
import { PATHS, providerUrlOf, readSignInUrl } from "../../model/paths.ts";
import type { Claims, Provider } from "../../model/provider.ts";
import { LoginRefusal, proofOf } from "../../model/provider.ts";
import { sha256 } from "../../model/secrets.ts";
import { unknownLoginPage } from "../../pages/providers.tsx";
import { now } from "../../platform/clock.ts";
import { AuthError, isOutage } from "../../platform/errors.ts";
import { claimsFrom } from "../../services/providers/client.ts";
import { admitPerson, needForUserinfo } from "../../services/providers/match.ts";
import { freshSignIn } from "../../services/sessions/sessions.ts";
import { IF_CHANGED, recordEvent } from "../../store/audit.ts";
import type { StoredHandover } from "../../store/providers.ts";
import { findHandover, finishHandover, noteHandoverFailure, noteHandoverRefusal } from "../../store/providers.ts";
import { Visit } from "../browser/visit.ts";
import { loginEvent } from "../login/flow.ts";
import { bindingOf, failureEvent, showRefusal } from "../login/hand-over.ts";
import { returnedMark } from "../login/marks.ts";
import type { Services } from "../services.ts";
import { showTest } from "./test-login.ts";

/** A browser that is back from the provider, with the login that it began. */
interface Arrival {
  visit: Visit;
  provider: Provider;
  handover: StoredHandover;
  codeHash: string;
}

/** Where a provider sends the browser back (OpenID Connect Core §3.1.2.5). */
export async function callback(request: Request, services: Services, provider: Provider): Promise<Response> {
  const visit = new Visit(request, services);
  const { db, settings, sealer, issuer, requester, throttle } = services;
  const query = new URL(request.url).searchParams;
  const state = query.get("state") ?? "";
  const handover = await findHandover(db, sha256(state), visit.browser.id);
  if (handover?.provider !== provider.name) return visit.show(unknownLoginPage(visit.language), 400);
  const signIn = readSignInUrl(handover.returnTo);
  Object.assign(visit, signIn, { language: handover.language });
  // After Back or a reload, the sign-in goes on with the session that the first arrival made, or starts anew.
  if (!handover.open) return visit.redirect(signIn ? visit.url() : PATHS.console);
  const arrival = { visit, provider, handover, codeHash: sha256(query.get("code") ?? "") };
  // The code is spent, so a reload of the refusal would otherwise blame the provider.
  const { refusal } = handover;
  if (refusal?.codeHash === arrival.codeHash)
    return showRefusal(visit, provider, handover, new LoginRefusal(refusal.code, refusal.message));
  if (handover.failed) await throttle.limitAnonymousWrites();

  let claims: Claims;
  try {
    claims = await claimsFrom({ settings, sealer }, provider, {
      query,
      redirectUri: providerUrlOf(issuer, provider.name, "callback"),
      binding: bindingOf(visit.browser, state),
      handover,
      needForUserinfo: async (known) =>
        (await needForUserinfo(db, provider, known)) ?? (signIn ? undefined : "helpful"),
    });
  } catch (error) {
    if (!(error instanceof AuthError) || isOutage(error)) throw error;
    // One login is one event, however often its page is reloaded.
    db.defer(noteHandoverFailure(handover.id), recordEvent(requester, failureEvent(handover, error), IF_CHANGED));
    return showRefusal(visit, provider, handover, error);
  }
  if (signIn) return startSessionFor(arrival, claims).catch((error: unknown) => refusePerson(arrival, claims, error));
  db.defer(finishHandover(handover.id));
  return showTest(visit, provider, claims);
}

async function startSessionFor({ visit, provider, handover }: Arrival, claims: Claims): Promise<Response> {
  const { browser, services } = visit;
  const { db, settings, requester } = services;
  const person = await admitPerson({ db, settings, requester }, provider, claims);
  const signedIn = {
    ...freshSignIn(person, proofOf(provider, claims), browser.sessionHash),
    authTime: Math.min(now(), typeof claims.auth_time === "number" ? Math.floor(claims.auth_time) : Infinity),
    provider: provider.name,
    providerSid: typeof claims.sid === "string" ? claims.sid.slice(0, 255) : undefined,
  };
  // With a second factor to come, the login has not succeeded yet.
  const unfinished = person.hasSecondFactor && lacksSecondFactor(signedIn.proof, person, undefined, settings);
  const event = loginEvent(signedIn, handover.client, { via: "provider", provider: provider.name });
  await services.sessions.hold(signedIn, returnedMark(visit.carried), [
    finishHandover(handover.id),
    ...(unfinished ? [] : [recordEvent(requester, event)]),
  ]);
  browser.startSession(signedIn.newCookie);
  return visit.redirect(visit.url());
}

/** The provider has vouched for someone who cannot come in. Only an administrator learns what stood in the way. */
function refusePerson({ visit, provider, handover, codeHash }: Arrival, claims: Claims, error: unknown): Response {
  if (!(error instanceof LoginRefusal)) throw error;
  const { db, requester, refusals } = visit.services;
  const { code, nickname } = error;
  const message =
    code === "provider_no_account" ? `No account can be used for the subject ${claims.sub}.` : error.message;
  const sent = claims[provider.match.claim];
  const who = { subject: claims.sub, name: typeof sent === "string" ? sent.slice(0, 320) : undefined };
  db.defer(
    noteHandoverRefusal(handover.id, { codeHash, code, message }),
    recordEvent(requester, { ...failureEvent(handover, error, who), target: nickname }),
  );
  if (nickname) refusals.noteError(nickname, error);
  return showRefusal(visit, provider, handover, new LoginRefusal(code, message));
}
