import { forwardedHeaders, forwardedUrl, ipimHeaders } from "../../model/forwarding.ts";
import type { IpimCredential } from "../../model/ipim.ts";
import { GATEWAY_PERMISSION, LOOP_HEADER } from "../../model/ipim.ts";
import { publicUrlOf } from "../../model/paths.ts";
import { AuthError } from "../../platform/errors.ts";
import type { ProofTarget } from "../../protocol/dpop.ts";
import { forbidden } from "../../protocol/identity.ts";
import { badGateway, callIpim } from "../../services/ipim/call.ts";
import { credentialOf } from "../../services/ipim/credentials.ts";
import type { Endpoint } from "../services.ts";
import type { Caller } from "./authenticate.ts";
import { admitCall } from "./authenticate.ts";

/** Authenticates a call to iPIM's own REST API, and passes it on under iPIM's headers. Bodies stream both ways. */
export const forward: Endpoint = async (request, services) => {
  const { settings, issuer, sealer, refusals } = services;
  if (request.headers.has(LOOP_HEADER))
    throw new AuthError(508, "loop_detected", "IPIM_URL leads back to this server.");
  const url = forwardedUrl(request.url, settings.ipimUrl ?? "");
  const headers = forwardedHeaders(request.headers);
  if (isPreflight(request)) {
    headers.push([LOOP_HEADER, "1"]);
    return callIpim(request, url, headers, settings.ipimTimeoutSeconds);
  }

  const target = (): ProofTarget => ({
    proof: request.headers.get("DPoP"),
    method: request.method,
    url: publicUrlOf(issuer, request),
  });
  const { identity, account, credential } = await admitCall(request.headers, target, services, mayUseIpim);
  return refusals.watch(account.nickname, async () => {
    const stored = await credentialOf(account, sealer);
    const own = credential.kind === "password" ? { user: account.nickname, password: credential.password } : undefined;
    headers.push(...Object.entries(ipimHeaders((stored ?? own) as IpimCredential, identity)));
    const response = await callIpim(request, url, headers, settings.ipimTimeoutSeconds);
    if (response.status !== 401 || !stored) return response;
    await response.body?.cancel();
    // A 401 would send the client off to refresh a token that is good.
    throw badGateway(
      "iPIM has refused the credential that is stored for this account. An administrator must set it again.",
    );
  });
};

function mayUseIpim({ identity, account, credential }: Caller): void {
  if (!identity.permissions.includes(GATEWAY_PERMISSION))
    throw forbidden(`This needs the permission ${GATEWAY_PERMISSION}.`);
  if (credential.kind === "token" && !account.ipimCredential) {
    throw forbidden("No credential for iPIM is stored for this account. An administrator can set one.");
  }
}

/** A browser sends no credential with it, and iPIM decides which origins it serves. */
const isPreflight = ({ method, headers, body }: Request): boolean =>
  method === "OPTIONS" && headers.has("Origin") && headers.has("Access-Control-Request-Method") && !body;
