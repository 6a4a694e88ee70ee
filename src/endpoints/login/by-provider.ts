import { providerUrlOf } from "../../model/paths.ts";
import { randomSecret, sha256 } from "../../model/secrets.ts";
import { now } from "../../platform/clock.ts";
import { invalidRequest } from "../../platform/errors.ts";
import type { Binding } from "../../services/providers/client.ts";
import type { Handover } from "../../store/providers.ts";
import { insertHandover, selectProvider } from "../../store/providers.ts";
import type { Browser } from "../browser/cookies.ts";
import type { Visit } from "../browser/visit.ts";
import type { Login } from "./flow.ts";
import { showLogin } from "./login-page.ts";

export const bindingOf = (browser: Browser, state: string): Binding => ({
  state,
  nonce: browser.derive(`nonce ${state}`),
  verifier: browser.derive(`verifier ${state}`),
});

/** Sends the browser to the provider. Undefined if there is no such provider. */
export async function handOver(
  visit: Visit,
  asked: Omit<Handover, "startedAt"> & { loginHint?: string | undefined },
): Promise<Response | undefined> {
  const { browser, services } = visit;
  const { db, issuer, throttle } = services;
  const provider = await selectProvider(db, asked.provider);
  if (!provider) return undefined;
  await throttle.limitAnonymousWrites();
  const { loginHint, ...handover } = { ...asked, startedAt: now() };
  const state = randomSecret();
  await db.persist([insertHandover(sha256(state), browser.id, handover)]);
  browser.keep();
  const { authorizationUrl } = await import("../../services/providers/client.ts");
  return visit.redirect(
    authorizationUrl(provider, providerUrlOf(issuer, provider.name, "callback"), bindingOf(browser, state), {
      ...handover,
      loginHint,
    }),
  );
}

/** What is stored for a stranger's request must be small. */
const MAX_RETURN_LENGTH = 8192;

/** Hands the login to the provider, or shows the login page if there is none of this name. */
export async function identifyByProvider(visit: Visit, flow: Login, provider: string): Promise<Response> {
  const { client, anew, maxAge, loginHint } = flow;
  const returnTo = visit.url();
  if (returnTo.length > MAX_RETURN_LENGTH)
    throw invalidRequest(`A request that goes to a provider has at most ${MAX_RETURN_LENGTH} characters.`);
  const handedOver = await handOver(visit, { provider, returnTo, client: client?.nickname, anew, maxAge, loginHint });
  return handedOver ?? showLogin(visit, flow, { nickname: loginHint });
}
