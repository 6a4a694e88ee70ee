import { termsOf } from "../../model/access.ts";
import type { CodeTerms } from "../../model/grant.ts";
import { randomSecret, sha256 } from "../../model/secrets.ts";
import { isLoopback, isWebUri } from "../../model/uris.ts";
import { noticePage } from "../../pages/notice.tsx";
import { now } from "../../platform/clock.ts";
import { AuthError, invalidRequest, refuse } from "../../platform/errors.ts";
import { putCodeTerms } from "../../store/codes.ts";
import { claimPushedRequest } from "../../store/pushed-requests.ts";
import { pageEndpoint } from "../browser/page-endpoint.ts";
import type { Visit } from "../browser/visit.ts";
import type { Approval, Flow } from "../login/flow.ts";
import { signIn } from "../login/sign-in.ts";
import { AUTHORIZATION_PARAMS, type AuthorizationRequest, readAuthorizationRequest } from "./authorization-request.ts";
import { answerUrl, type Destination, errorUrl, readDestination } from "./destination.ts";
import { requestUriSpent, resolvePushedRequest } from "./par.ts";

/** RFC 6749 §3.1. Each form carries the request, and each submit checks it anew, so showing a page writes nothing. */
export const authorize = pageEndpoint(AUTHORIZATION_PARAMS, async (visit) => {
  const { services } = visit;
  const client = await services.accounts.findClient(visit.params.require("client_id"));
  if (!client) throw refuse("unknown_client", "The client_id is unknown: no active API user has this nickname.");
  const { params, pushed } = await resolvePushedRequest(visit.params, client, services.db);
  const pushedId = pushed?.id;
  visit.preferLanguages(params.get("ui_locales"));
  const destination = readDestination(params, client, services);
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
      maxAge: request.prompts.includes("login") ? 0 : request.maxAge,
      loginHint: request.loginHint,
      expectedSubject: request.expectedSubject,
      confirm: whenToConfirm(destination, request),
      destinationHost: destination.registered ? undefined : new URL(destination.redirectUri).host,
      cancelUrl: errorUrl(destination, services.issuer, refuse("access_denied", "The person cancelled the sign-in.")),
      finish: (approval) => issueCode(visit, code, approval),
    });
  } catch (error) {
    // An outage or a block is shown here, where the person can try again.
    if (!(error instanceof AuthError) || error.status !== 400) throw error;
    const url = errorUrl(destination, services.issuer, error);
    const redirects = destination.registered && error.code !== "invalid_request_uri";
    return redirects ? visit.redirect(url) : visit.showError(error, url);
  }
});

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

type CodeOrder = AuthorizationRequest & Destination & { redirectUriSent: boolean; pushedId: string | undefined };

async function issueCode(visit: Visit, order: CodeOrder, { access, createGrant }: Approval): Promise<Response> {
  const { services } = visit;
  const { client, redirectUri, redirectUriSent, codeChallenge, dpopJkt, nonce, pushedId } = order;
  const code = randomSecret();
  const id = sha256(code);
  const terms = termsOf(order.scope, access, order.resources);
  const codeTerms: CodeTerms = {
    ...terms,
    clientId: client.id,
    redirectUri,
    redirectUriSent,
    codeChallenge,
    dpopJkt,
    nonce,
    pushedId,
  };
  const [created] = await Promise.all([
    createGrant(
      {
        ...terms,
        id,
        kind: "code",
        codeTerms: JSON.stringify(codeTerms),
        expiresAt: now() + services.settings.codeSeconds,
      },
      pushedId ? claimPushedRequest(pushedId, visit.browser.id) : undefined,
    ),
    putCodeTerms(services.codes, id, codeTerms, services.settings.codeSeconds, services.requestId),
  ]);
  if (!created)
    throw pushedId ? requestUriSpent() : refuse("login_required", "The sign-in ended meanwhile. Start again.");
  return visit.redirect(answerUrl(order, services.issuer, { code }));
}
