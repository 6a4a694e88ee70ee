import { checkClientResources, checkClientScope } from "../../model/access.ts";
import type { Account } from "../../model/account.ts";
import type { Resource } from "../../model/resource.ts";
import type { Scope } from "../../model/scope.ts";
import { parseRequestedScope } from "../../model/scope.ts";
import { invalidRequest, refuse } from "../../platform/errors.ts";
import { MAX_TOKEN_LENGTH } from "../../protocol/call.ts";
import { verifyIdTokenHint } from "../../services/tokens/id-token.ts";
import type { Params } from "../http/params.ts";
import type { Services } from "../services.ts";
import { readChallenge } from "./pkce.ts";

export const PROMPTS = ["none", "login", "consent", "select_account"];

/** The parameters that are read, and so the only ones that a form carries or a push stores. */
export const AUTHORIZATION_PARAMS = `response_type response_mode client_id redirect_uri scope state resource
  code_challenge code_challenge_method dpop_jkt nonce prompt max_age login_hint id_token_hint ui_locales
  request request_uri idp_hint`.split(/\s+/);

export interface AuthorizationRequest {
  scope: Scope;
  resources: Resource[];
  codeChallenge: string | undefined;
  dpopJkt: string | undefined;
  nonce: string | undefined;
  prompts: string[];
  maxAge: number | undefined;
  loginHint: string | undefined;
  /** The `sub` of `id_token_hint`. */
  expectedSubject: string | undefined;
}

/** RFC 6749 §4.1.1 and OpenID Connect Core §3.1.2.2. */
export async function readAuthorizationRequest(
  params: Params,
  client: Account,
  services: Services,
): Promise<AuthorizationRequest> {
  checkResponseType(params);
  const scope = parseRequestedScope(params.get("scope"), services.settings.separateAdminTokens);
  checkClientScope(scope, client);
  const resources = await services.resources.find(params.all("resource"));
  checkClientResources(scope, client, resources);
  return {
    scope,
    resources,
    codeChallenge: readChallenge(params, client),
    dpopJkt: readThumbprint(params),
    nonce: params.get("nonce", 1024),
    prompts: readPrompts(params),
    maxAge: readMaxAge(params),
    loginHint: params.get("login_hint"),
    expectedSubject: await readExpectedSubject(params, client, services),
  };
}

function checkResponseType(params: Params): void {
  if (params.get("request", MAX_TOKEN_LENGTH)) {
    throw refuse("request_not_supported", "Request objects are not supported. Send plain parameters, or push them.");
  }
  if (params.get("request_uri")) {
    throw refuse(
      "request_uri_not_supported",
      "A request_uri must come from the pushed authorization request endpoint.",
    );
  }
  if (params.require("response_type") !== "code")
    throw refuse("unsupported_response_type", "The response_type must be code.");
  if ((params.get("response_mode") ?? "query") !== "query") throw invalidRequest("The response_mode must be query.");
}

function readThumbprint(params: Params): string | undefined {
  const jkt = params.get("dpop_jkt");
  if (jkt && !/^[\w-]{43}$/.test(jkt)) throw invalidRequest("The dpop_jkt must be a key's SHA-256 thumbprint.");
  return jkt;
}

function readPrompts(params: Params): string[] {
  const prompts = params.get("prompt")?.split(" ").filter(Boolean) ?? [];
  if (!prompts.every((prompt) => PROMPTS.includes(prompt)))
    throw invalidRequest(`The prompt takes: ${PROMPTS.join(", ")}.`);
  if (prompts.includes("none") && prompts.length > 1) throw invalidRequest("The prompt none cannot go with another.");
  return prompts;
}

function readMaxAge(params: Params): number | undefined {
  const maxAge = params.get("max_age");
  if (maxAge === undefined) return undefined;
  if (!/^\d{1,10}$/.test(maxAge)) throw invalidRequest("The max_age must be a whole number of seconds.");
  return Number(maxAge);
}

async function readExpectedSubject(params: Params, client: Account, services: Services): Promise<string | undefined> {
  const hint = params.get("id_token_hint", MAX_TOKEN_LENGTH);
  if (hint === undefined) return undefined;
  const claims = await verifyIdTokenHint(services.signer, hint);
  if (claims?.aud !== client.nickname)
    throw invalidRequest("The id_token_hint is not an ID token that this server issued to this client.");
  return claims.sub;
}
