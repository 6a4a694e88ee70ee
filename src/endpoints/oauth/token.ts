import { refuse } from "../../platform/errors.ts";
import { MAX_TOKEN_LENGTH } from "../../protocol/call.ts";
import { resourcesNamedIn } from "../../services/tokens/refresh-token.ts";
import type { Params } from "../http/params.ts";
import { privateJson } from "../http/reply.ts";
import type { Services } from "../services.ts";
import { clientEndpoint } from "./client-auth.ts";
import { provenKeyOf } from "./dpop.ts";
import { authorizationCode } from "./grants/authorization-code.ts";
import { clientCredentials } from "./grants/client-credentials.ts";
import { deviceCode } from "./grants/device-code.ts";
import type { GrantHandler } from "./grants/grant.ts";
import { password } from "./grants/password.ts";
import { refreshToken } from "./grants/refresh-token.ts";

const GRANTS = new Map<string, GrantHandler>([
  ["authorization_code", authorizationCode],
  ["refresh_token", refreshToken],
  ["client_credentials", clientCredentials],
  ["password", password],
  ["urn:ietf:params:oauth:grant-type:device_code", deviceCode],
]);

export const GRANT_TYPES = [...GRANTS.keys()];

/** RFC 6749 §3.2. */
export const token = clientEndpoint(
  async ({ request, params, client }, services) => {
    const jkt = await provenKeyOf(request, services);
    if (client.client.requireDpop && !jkt) throw refuse("invalid_dpop_proof", "This client must send a DPoP proof.");
    // Like the main key, before anything is spent.
    if (client.client.signingAlg) await services.keys.keyFor(client.client.signingAlg);
    return privateJson(await grantOf(params)({ client, params, jkt }, services));
  },
  { needsKeys: true, prepare },
);

function grantOf(params: Params): GrantHandler {
  const grant = GRANTS.get(params.require("grant_type"));
  if (!grant) throw refuse("unsupported_grant_type", `The grant_type must be one of: ${GRANT_TYPES.join(", ")}.`);
  return grant;
}

function prepare(params: Params, { resources }: Services): void {
  if (grantOf(params) === refreshToken)
    resources.want(resourcesNamedIn(params.get("refresh_token", MAX_TOKEN_LENGTH) ?? ""));
}
