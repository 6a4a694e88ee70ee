import { ADMIN_PERMISSION, IPIM_PERMISSIONS } from "../../model/account.ts";
import { LANGUAGES } from "../../model/language.ts";
import { originOf, urlOf } from "../../model/paths.ts";
import { OPENID_SCOPES } from "../../model/scope.ts";
import { CLIENT_ALGORITHMS } from "../../protocol/dpop.ts";
import { pemKeyOf } from "../../services/keys/signing-key.ts";
import { publicJson } from "../http/reply.ts";
import type { Endpoint } from "../services.ts";
import { PROMPTS } from "./authorization-request.ts";
import { CONFIDENTIAL_AUTH_METHODS } from "./client-auth.ts";
import { GRANT_TYPES } from "./token.ts";

/** Where RFC 8414 §3 and OpenID Discovery §4 have a client look, given the issuer. */
export function metadataPaths(issuer: string): string[] {
  const path = issuer.slice(originOf(issuer).length);
  return ["oauth-authorization-server", "openid-configuration"].flatMap((name) =>
    [path, "/iPIM"].flatMap((base) => [`/.well-known/${name}${base}`, `${base}/.well-known/${name}`]),
  );
}

/** One document serves both specifications. It needs no storage. */
export const metadata: Endpoint = async (_request, { issuer, settings }) => {
  const anyClient = [...CONFIDENTIAL_AUTH_METHODS, "none"];
  const document = {
    issuer,
    authorization_endpoint: urlOf(issuer, "authorize"),
    token_endpoint: urlOf(issuer, "token"),
    jwks_uri: urlOf(issuer, "jwks"),
    introspection_endpoint: urlOf(issuer, "introspect"),
    revocation_endpoint: urlOf(issuer, "revoke"),
    userinfo_endpoint: urlOf(issuer, "userinfo"),
    end_session_endpoint: urlOf(issuer, "logout"),
    pushed_authorization_request_endpoint: urlOf(issuer, "par"),
    device_authorization_endpoint: urlOf(issuer, "deviceAuthorization"),
    scopes_supported: [...OPENID_SCOPES, ...IPIM_PERMISSIONS, ADMIN_PERMISSION],
    response_types_supported: ["code"],
    response_modes_supported: ["query"],
    grant_types_supported: GRANT_TYPES,
    code_challenge_methods_supported: ["S256"],
    prompt_values_supported: PROMPTS,
    ui_locales_supported: LANGUAGES,
    subject_types_supported: ["public"],
    claims_supported:
      "iss sub aud iat exp auth_time amr nonce sid name nickname preferred_username updated_at email email_verified".split(
        " ",
      ),
    id_token_signing_alg_values_supported: [
      ...new Set([(await pemKeyOf(settings.mainKey))?.alg ?? settings.signingAlg, "RS256"]),
    ],
    token_endpoint_auth_methods_supported: anyClient,
    token_endpoint_auth_signing_alg_values_supported: CLIENT_ALGORITHMS,
    revocation_endpoint_auth_methods_supported: anyClient,
    revocation_endpoint_auth_signing_alg_values_supported: CLIENT_ALGORITHMS,
    introspection_endpoint_auth_methods_supported: CONFIDENTIAL_AUTH_METHODS,
    introspection_endpoint_auth_signing_alg_values_supported: CLIENT_ALGORITHMS,
    dpop_signing_alg_values_supported: CLIENT_ALGORITHMS,
    authorization_response_iss_parameter_supported: true,
    backchannel_logout_supported: true,
    backchannel_logout_session_supported: true,
    require_pushed_authorization_requests: false,
    claims_parameter_supported: false,
    request_parameter_supported: false,
    request_uri_parameter_supported: false,
  };
  return publicJson(document, 300);
};
