import { CLIENT_ALGORITHMS } from "./dpop.ts";
import type { AuthError } from "./error.ts";

/**
 * The reply to a refused API call, with the challenge of RFC 6750 §3 or RFC 9449 §7.1.
 * `parameters` join the challenge, such as `realm` or `resource_metadata`.
 */
export function refusal(error: AuthError, request: Request, parameters: Record<string, string> = {}): Response {
  const headers = new Headers({ "Cache-Control": "no-store", ...error.headers });
  if ([400, 401, 403].includes(error.status)) headers.set("WWW-Authenticate", challenge(error, request, parameters));
  return Response.json({ error: error.code, error_description: error.description }, { status: error.status, headers });
}

export function challenge(error: AuthError, request: Request, parameters: Record<string, string> = {}): string {
  const dpop = /^dpop\b/i.test(request.headers.get("Authorization") ?? "");
  // RFC 6750 §3.1: a request that came without a token gets no error code.
  const namesError = error.code !== "missing_credentials" && error.code !== "invalid_credentials";
  const pairs = Object.entries({
    realm: "iPIM",
    ...(namesError && { error: error.code, error_description: error.description }),
    ...(error.scope && { scope: error.scope }),
    ...(dpop && { algs: CLIENT_ALGORITHMS.join(" ") }),
    ...parameters,
  }).map(([name, value]) => `${name}="${value.replace(/["\\]/g, "\\$&")}"`);
  return `${dpop ? "DPoP" : "Bearer"} ${pairs.join(", ")}`;
}
