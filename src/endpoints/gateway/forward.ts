import { forwardedHeaders, forwardedUrl, ipimHeaders } from "../../model/forwarding.ts";
import type { IpimCredential } from "../../model/ipim.ts";
import { LOOP_HEADER } from "../../model/ipim.ts";
import { publicUrlOf } from "../../model/paths.ts";
import { AuthError } from "../../platform/errors.ts";
import type { ProofTarget } from "../../protocol/dpop.ts";
import { forbidden } from "../../protocol/identity.ts";
import { credentialOf } from "../../services/ipim/credentials.ts";
import type { Endpoint } from "../services.ts";
import type { Caller } from "./authenticate.ts";
import { admitCall } from "./authenticate.ts";

const PERMISSION = "ipim-core.api";

/** The time to iPIM's first byte includes the upload, which may be this slow, in bytes a second. */
const SLOWEST_UPLOAD = 50_000;

const badGateway = (description: string): AuthError => new AuthError(502, "bad_gateway", description);

/** Authenticates a call to iPIM's own REST API, and passes it on under iPIM's headers. Bodies stream both ways. */
export const forward: Endpoint = async (request, services) => {
  const { settings, issuer, sealer, refusals } = services;
  if (request.headers.has(LOOP_HEADER))
    throw new AuthError(508, "loop_detected", "IPIM_URL leads back to this server.");
  const url = forwardedUrl(request.url, settings.ipimUrl ?? "");
  const headers = forwardedHeaders(request.headers);
  if (isPreflight(request)) {
    headers.set(LOOP_HEADER, "1");
    return send(request, url, headers, settings.ipimTimeoutSeconds);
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
    for (const [name, value] of Object.entries(ipimHeaders((stored ?? own) as IpimCredential, identity)))
      headers.set(name, value);
    const response = await send(request, url, headers, settings.ipimTimeoutSeconds);
    if (response.status !== 401 || !stored) return response;
    await response.body?.cancel();
    // A 401 would send the client off to refresh a token that is good.
    throw badGateway(
      "iPIM has refused the credential that is stored for this account. An administrator must set it again.",
    );
  });
};

function mayUseIpim({ identity, account, credential }: Caller): void {
  if (!identity.permissions.includes(PERMISSION)) throw forbidden(`This needs the permission ${PERMISSION}.`);
  if (credential.kind === "token" && !account.ipimCredential) {
    throw forbidden("No credential for iPIM is stored for this account. An administrator can set one.");
  }
}

/** A browser sends no credential with it, and iPIM decides which origins it serves. */
const isPreflight = ({ method, headers, body }: Request): boolean =>
  method === "OPTIONS" && headers.has("Origin") && headers.has("Access-Control-Request-Method") && !body;

async function send(
  { method, body }: Request,
  url: string,
  headers: Headers,
  timeoutSeconds: number,
): Promise<Response> {
  const upload = body ? Number(headers.get("Content-Length") ?? 100e6) / SLOWEST_UPLOAD : 0;
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), (timeoutSeconds + upload) * 1000);
  let response: Response;
  try {
    response = await fetch(url, {
      method,
      headers,
      body: method === "GET" || method === "HEAD" ? null : body,
      redirect: "manual",
      signal: abort.signal,
    });
  } catch {
    if (abort.signal.aborted)
      throw new AuthError(504, "gateway_timeout", `iPIM did not answer within ${timeoutSeconds} seconds.`);
    throw badGateway("iPIM cannot be reached.");
  } finally {
    clearTimeout(timer);
  }
  if (response.status === 508) {
    await response.body?.cancel();
    throw badGateway("There is a loop: IPIM_URL leads back to this server. Point it at iPIM's own host name.");
  }
  if (!response.headers.has("Set-Cookie")) return response;
  // A session at iPIM would outlive the caller's token, under a credential that the caller does not know.
  const reply = new Response(response.body, response);
  reply.headers.delete("Set-Cookie");
  return reply;
}
