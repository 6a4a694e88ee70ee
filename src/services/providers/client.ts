// This server as the OpenID client of a company's provider. It loads at first use.

import * as oauth from "oauth4webapi";
import type { Claims, Provider } from "../../model/provider.ts";
import { LoginRefusal, providerFailed, saysNo } from "../../model/provider.ts";
import { sha256 } from "../../model/secrets.ts";
import { withParams } from "../../model/uris.ts";
import { AuthError } from "../../platform/errors.ts";
import type { Settings } from "../../platform/settings.ts";
import type { Handover } from "../../store/providers.ts";
import type { Sealer } from "../sealing/sealer.ts";
import { boundedFetch } from "./outbound.ts";
import { PROVIDER_LEEWAY, verifyProviderToken } from "./signatures.ts";

/** What ties one login to its browser. The last two are derived from the browser's secret, and stored nowhere. */
export interface Binding {
  state: string;
  nonce: string;
  verifier: string;
}

export function authorizationUrl(
  { metadata, clientId, scope }: Provider,
  redirectUri: string,
  { state, nonce, verifier }: Binding,
  asked: Handover & { loginHint?: string | undefined },
): string {
  return withParams(metadata.authorization_endpoint, {
    response_type: "code",
    client_id: clientId,
    redirect_uri: redirectUri,
    scope,
    state,
    nonce,
    code_challenge: sha256(verifier),
    code_challenge_method: "S256",
    prompt: asked.anew ? "login" : undefined,
    max_age: asked.maxAge?.toString(),
    login_hint: asked.loginHint,
  });
}

/** In our own words, since a library's or a provider's text could quote a code or a token. */
function explain(error: unknown): AuthError {
  if (error instanceof AuthError) return error;
  const word = (text: string): string => (/^\w{1,64}$/.test(text) ? text : "an unreadable error");
  if (error instanceof oauth.AuthorizationResponseError) {
    return new LoginRefusal(
      error.error === "access_denied" ? "provider_cancelled" : "provider_failed",
      `The provider answered with ${word(error.error)}.`,
    );
  }
  if (error instanceof oauth.ResponseBodyError && error.error === "invalid_grant") {
    return providerFailed(
      "The provider refused its code with invalid_grant: it has been used, as by a reload, or has expired. Sign in again.",
    );
  }
  if (error instanceof oauth.ResponseBodyError || error instanceof oauth.WWWAuthenticateChallengeError) {
    const code = error instanceof oauth.ResponseBodyError ? word(error.error) : `status ${error.status}`;
    return providerFailed(
      `The provider refused our request with ${code}. Check the client id, the secret and the redirect URI.`,
    );
  }
  if (
    error instanceof oauth.OperationProcessingError &&
    error.message.includes('"iss" (issuer)') &&
    "parameters" in Object(error.cause)
  )
    return providerFailed("The provider's answer is not valid: its iss is missing, or names another issuer.");
  const { code = "unknown", cause, claim = Object(cause).claim } = Object(error);
  if (cause instanceof Response && !cause.ok)
    return providerFailed(`The provider answered with status ${cause.status}.`);
  return providerFailed(
    `The provider's answer is not valid: ${word(String(code))}${claim ? `, in the claim ${word(String(claim))}` : ""}.`,
  );
}

interface Callback {
  query: URLSearchParams;
  redirectUri: string;
  binding: Binding;
  handover: Handover;
  needForUserinfo(claims: Claims): Promise<"needed" | "helpful" | undefined>;
}

/** OpenID Connect Core §3.1.3: the person's claims, for the provider's answer to our request. */
export async function claimsFrom(
  { settings, sealer }: { settings: Settings; sealer: Sealer },
  provider: Provider,
  { query, redirectUri, binding, handover, needForUserinfo }: Callback,
): Promise<Claims> {
  const server = { ...provider.metadata, issuer: provider.issuer };
  const client = { client_id: provider.clientId, [oauth.clockTolerance]: PROVIDER_LEEWAY };
  // `boundedFetch` insists on https, except on loopback.
  const transport = {
    [oauth.customFetch]: (url: string, init: object) => boundedFetch(url, init),
    [oauth.allowInsecureRequests]: true,
  };
  const secret = await sealer.open("provider-secret", provider.name, provider.sealedSecret);
  // The body comes first, because providers differ in how they decode HTTP Basic.
  const inBody = server.token_endpoint_auth_methods_supported?.includes("client_secret_post");
  const authentication = inBody ? oauth.ClientSecretPost(secret) : oauth.ClientSecretBasic(secret);
  try {
    // This also checks `iss` (RFC 9207), against a mix-up of two providers.
    const answer = oauth.validateAuthResponse(server, client, query, binding.state);
    const response = await oauth.authorizationCodeGrantRequest(
      server,
      client,
      authentication,
      answer,
      redirectUri,
      binding.verifier,
      transport,
    );
    const tokens = await oauth.processAuthorizationCodeResponse(server, client, response, {
      expectedNonce: binding.nonce,
      requireIdToken: true,
    });
    const claims = (await verifyProviderToken(settings, provider, tokens.id_token ?? "", {
      solicited: true,
    })) as Claims;
    checkFreshness(claims, handover);
    if (!/^\P{C}{1,255}$/u.test(claims.sub))
      throw providerFailed("The provider's subject is not a text of 1 to 255 characters.");
    const need = server.userinfo_endpoint && (await needForUserinfo(claims));
    if (!need) return claims;
    const completed = oauth
      .userInfoRequest(server, client, tokens.access_token, transport)
      .then((reply) => oauth.processUserInfoResponse(server, client, claims.sub, reply))
      .then((userinfo) => withUserinfo(claims, userinfo));
    return await (need === "needed" ? completed : completed.catch(() => claims));
  } catch (error) {
    throw explain(error);
  }
}

/** How and when the person signed in counts only from the ID token. A doubt about the address counts from either. */
const withUserinfo = (claims: Claims, { amr, auth_time, sid, ...more }: Claims): Claims => ({
  ...more,
  ...claims,
  ...(saysNo(more.email_verified) && { email_verified: more.email_verified }),
});

/** A provider that ignores `prompt=login` or `max_age` must not make an old login pass for a new one. */
function checkFreshness({ auth_time: authTime }: Claims, { client, maxAge, anew, startedAt }: Handover): void {
  // A client that sent max_age is owed an auth_time (Core §3.1.2.1). The server's own pages can do without.
  if (client && maxAge !== undefined && typeof authTime !== "number")
    throw providerFailed("The provider was sent max_age, and its ID token has no auth_time.");
  const oldest = startedAt - (anew ? 0 : (maxAge ?? Infinity));
  if (typeof authTime === "number" && authTime + PROVIDER_LEEWAY < oldest)
    throw providerFailed("The provider did not ask the person to sign in again.");
}
