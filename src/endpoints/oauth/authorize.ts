import { isLoopback, isWebUri } from "../../model/uris.ts";
import { noticePage } from "../../pages/notice.tsx";
import { AuthError, invalidRequest, refuse } from "../../platform/errors.ts";
import { wantLoginOptions } from "../../services/directory/login-options.ts";
import { pageEndpoint } from "../browser/page-endpoint.ts";
import type { Visit } from "../browser/visit.ts";
import type { Flow } from "../login/flow.ts";
import { applicationOf } from "../login/flow.ts";
import { signIn } from "../login/sign-in.ts";
import { AUTHORIZATION_PARAMS, type AuthorizationRequest, readAuthorizationRequest } from "./authorization-request.ts";
import { type Destination, errorUrl, readDestination } from "./destination.ts";
import { issueCode } from "./issue-code.ts";
import { requestUriSpent, resolvePushedRequest } from "./par.ts";

/** RFC 6749 §3.1. Each form carries the request, and each submit checks it anew, so showing a page writes nothing. */
export const authorize = pageEndpoint(AUTHORIZATION_PARAMS, async (visit) => {
  const { services, browser, params, submitted } = visit;
  // Single sign-on reads the session at a replica, together with the client, and leaves the last word to its write.
  const hurried = !submitted && browser.sessionHash !== undefined && !params.has("request_uri");
  if (hurried) services.sessions.want(browser.sessionHash);
  wantLoginOptions(services.mirror, services.settings);
  if (params.has("id_token_hint")) services.keys.want();
  services.resources.want(params.all("resource"));
  const issued = { code: false };
  const withholds = ({ status }: Response): boolean =>
    !issued.code && (status === 303 || status === 400 || (hurried && status === 200));
  return services.mirror.decide(() => answer(visit, hurried, issued), withholds);
});

async function answer(visit: Visit, hurried: boolean, issued: { code: boolean }): Promise<Response> {
  const { services } = visit;
  const client = await services.accounts.findClient(visit.params.require("client_id"));
  if (!client) throw refuse("unknown_client", "The client_id is unknown: no active API user has this nickname.");
  const { params, pushed } = await resolvePushedRequest(visit.params, client, services.db);
  const pushedId = pushed?.id;
  visit.preferLanguages(params.get("ui_locales"));
  const destination = await services.refusals.watch(client.nickname, () => readDestination(params, client, services));
  try {
    // A request_uri is spent when it yields a code. Only a second submit from the same browser is no misuse.
    if (pushed?.usedBy === visit.browser.id && (!visit.form || pushed.redeemed || pushed.expired))
      return alreadyDone(visit, destination);
    if (pushed && (pushed.expired || (pushed.usedBy ?? visit.browser.id) !== visit.browser.id)) throw requestUriSpent();
    if (client.client.requirePar && !pushedId) throw invalidRequest("This client must push its requests (RFC 9126).");
    const request = await readAuthorizationRequest(params, client, services);
    const code = { ...request, ...destination, redirectUriSent: params.get("redirect_uri") !== undefined, pushedId };
    return await signIn(visit, {
      client,
      scope: request.scope,
      silent: request.prompts.includes("none"),
      anew: request.prompts.includes("login"),
      maxAge: request.maxAge,
      providerHint: visit.params.get("idp_hint") ?? params.get("idp_hint"),
      loginHint: request.loginHint,
      expectedSubject: request.expectedSubject,
      confirm: whenToConfirm(destination, request),
      application: {
        ...applicationOf(client),
        destinationHost: destination.registered ? undefined : new URL(destination.redirectUri).host,
        cancelUrl: errorUrl(destination, services.issuer, refuse("access_denied", "The person cancelled the sign-in.")),
      },
      hurried,
      async finish(approval) {
        const redirect = await issueCode(visit, code, approval);
        issued.code = true;
        return redirect;
      },
    });
  } catch (error) {
    // An outage or a block is shown here, where the person can try again.
    if (!(error instanceof AuthError) || error.status !== 400) throw error;
    services.refusals.noteError(client.nickname, error);
    const url = errorUrl(destination, services.issuer, error);
    const redirects = destination.registered && error.code !== "invalid_request_uri";
    return redirects ? visit.redirect(url) : visit.showError(error, url);
  }
}

function whenToConfirm(
  { client, redirectUri, registered }: Destination,
  { prompts }: AuthorizationRequest,
): Flow["confirm"] {
  if (prompts.includes("consent")) return "always";
  // Anyone can pose as a client with no registered URI, and any local app as a native one (RFC 8252 §8.6).
  const native = client.client.public && (isLoopback(redirectUri) || !isWebUri(redirectUri));
  return !registered || native || prompts.includes("select_account") ? "unless-password" : "never";
}

/** The client has its answer, so the link leads to its front page. Opening the request anew is an error (RFC 9126 §4). */
function alreadyDone(visit: Visit, { redirectUri }: Destination): Response {
  const link = isWebUri(redirectUri) ? new URL("/", redirectUri).href : undefined;
  return visit.show(noticePage(visit.language, "alreadyDone", link), visit.form ? 200 : 400);
}
