import { forwardedHeaders, forwardedUrl, ipimHeaders } from "../../model/forwarding.ts";
import type { IpimCredential } from "../../model/ipim.ts";
import { GATEWAY_PERMISSION, LOOP_HEADER } from "../../model/ipim.ts";
import { AuthError } from "../../platform/errors.ts";
import type { ProofTarget } from "../../protocol/dpop.ts";
import { forbidden, lacksPermission } from "../../protocol/identity.ts";
import { badGateway, callIpim } from "../../services/ipim/call.ts";
import { credentialOf } from "../../services/ipim/credentials.ts";
import { ownProofTarget } from "../http/proof-target.ts";
import type { Endpoint } from "../services.ts";
import type { Caller } from "./authenticate.ts";
import { admitCall } from "./authenticate.ts";

/** Authenticates a call to iPIM's own REST API, and passes it on under iPIM's headers. Bodies stream both ways. */
export const forward: Endpoint = async (request, services) => {
  const { settings, issuer } = services;
  // Copied out once, since each call to Headers crosses into the runtime.
  const sent = new Map<string, string>();
  request.headers.forEach((value, name) => void sent.set(name, value));
  if (sent.has(LOOP_HEADER)) throw new AuthError(508, "loop_detected", "IPIM_URL leads back to this server.");
  const url = forwardedUrl(request.url, settings.ipimUrl ?? "");
  const headers = forwardedHeaders(sent);
  if (isPreflight(request, sent))
    return callIpim(request, url, { ...headers, [LOOP_HEADER]: "1" }, settings.ipimTimeoutSeconds);

  const target = (): ProofTarget => ownProofTarget(request, issuer);
  const { identity, account, credential } = await admitCall(sent, target, services, mayUseIpim);
  return services.refusals.watch(account.nickname, async () => {
    const stored = await credentialOf(account, services.sealer);
    const own = credential.kind === "password" ? { user: account.nickname, password: credential.password } : undefined;
    Object.assign(headers, ipimHeaders((stored ?? own) as IpimCredential, identity));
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
  if (!identity.permissions.includes(GATEWAY_PERMISSION)) throw lacksPermission(GATEWAY_PERMISSION);
  if (credential.kind === "token" && !account.ipimCredential) {
    throw forbidden("No credential for iPIM is stored for this account. An administrator can set one.");
  }
}

/** A browser sends no credential with it, and iPIM decides which origins it serves. */
const isPreflight = (request: Request, sent: ReadonlyMap<string, string>): boolean =>
  sent.has("access-control-request-method") && sent.has("origin") && request.method === "OPTIONS" && !request.body;
