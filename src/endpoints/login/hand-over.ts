// The way out to a company's provider. It loads at first use.

import { PATHS, providerUrlOf } from "../../model/paths.ts";
import type { Provider } from "../../model/provider.ts";
import { LOCAL_LOGIN } from "../../model/provider.ts";
import { randomSecret, sha256 } from "../../model/secrets.ts";
import { providerRefusalPage } from "../../pages/providers.tsx";
import { now } from "../../platform/clock.ts";
import type { AuthError } from "../../platform/errors.ts";
import type { Binding } from "../../services/providers/client.ts";
import { authorizationUrl } from "../../services/providers/client.ts";
import { outageOf } from "../../services/providers/discovery.ts";
import type { AuditEvent } from "../../store/audit.ts";
import { recordEvent } from "../../store/audit.ts";
import type { Handover } from "../../store/providers.ts";
import { insertHandover, selectProvider } from "../../store/providers.ts";
import type { Browser } from "../browser/cookies.ts";
import type { Visit } from "../browser/visit.ts";

export const bindingOf = (browser: Browser, state: string): Binding => ({
  state,
  nonce: browser.derive(`nonce ${state}`),
  verifier: browser.derive(`verifier ${state}`),
});

/** Sends the browser to the provider. Undefined if there is no such provider. */
export async function handOver(
  visit: Visit,
  asked: Omit<Handover, "startedAt" | "language"> & { loginHint?: string | undefined },
): Promise<Response | undefined> {
  const { browser, language, services } = visit;
  const { db, issuer, throttle, settings, requester } = services;
  const provider = await selectProvider(db, asked.provider);
  if (!provider) return undefined;
  await throttle.limitAnonymousWrites();
  const { loginHint, ...handover } = { ...asked, language, startedAt: now() };
  const outage = await outageOf(settings, provider.issuer);
  if (outage) {
    db.defer(recordEvent(requester, failureEvent(handover, outage)));
    return showRefusal(visit, provider, handover, outage);
  }
  const state = randomSecret();
  await db.persist([insertHandover(sha256(state), browser.id, handover)]);
  browser.keep();
  const redirectUri = providerUrlOf(issuer, provider.name, "callback");
  return visit.redirect(authorizationUrl(provider, redirectUri, bindingOf(browser, state), { ...handover, loginHint }));
}

export const failureEvent = (
  { provider, returnTo, client }: Handover,
  { code, message }: AuthError,
  more: Record<string, unknown> = {},
): AuditEvent => ({
  event: "login.failed",
  detail: { via: returnTo ? "provider" : "test-login", provider, client, error: code, reason: message, ...more },
});

/** Its button leads to the login page, also for a client whose logins go straight to the provider. */
export function showRefusal(visit: Visit, { label }: Provider, { returnTo }: Handover, error: AuthError): Response {
  const backUrl = returnTo ? visit.url({ idp_hint: LOCAL_LOGIN }) : PATHS.console;
  const contact = visit.services.settings.supportContact;
  return visit.show(providerRefusalPage({ language: visit.language, label, error, contact, backUrl }), error);
}
