import { invalidRequest, invalidToken } from "../../platform/errors.ts";
import type { ProofTarget } from "../../protocol/dpop.ts";
import { audienceOf, forbidden, type Identity, isPermission, lacksPermission } from "../../protocol/identity.ts";
import { nearMiss } from "../../protocol/near-miss.ts";
import { ownProofTarget } from "../http/proof-target.ts";
import type { Endpoint } from "../services.ts";
import type { Caller } from "./authenticate.ts";
import { admitCall } from "./authenticate.ts";

const GUARDS = ["permission", "audience"];

/** Who is calling? Answers any method and reads no body, so that a proxy can ask it about every request. */
export const check: Endpoint = async (request, services) => {
  // Read without the rule that empty means omitted: a proxy's unset variable must not drop a guard.
  const query = new URL(request.url).searchParams;
  for (const name of query.keys()) {
    // Proxies pass the caller's query on, so other names are ignored. A slip in one of ours would drop a guard.
    const meant = nearMiss(name, GUARDS);
    if (meant)
      throw invalidRequest(`The query has a parameter that is nearly ${meant}. Spell it so, once for each value.`);
  }
  if (!query.getAll("permission").every(isPermission))
    throw invalidRequest("Each permission parameter names one permission, such as ipim-core.api.");
  const target = (): ProofTarget => proofTargetOf(request, services.issuer);
  const { identity } = await admitCall(request.headers, target, services, (caller) => enforceQuery(query, caller));
  return new Response(JSON.stringify(identity), { headers: identityHeaders(identity) });
};

function enforceQuery(query: URLSearchParams, { identity, claims }: Caller): void {
  for (const audience of query.getAll("audience")) {
    if (claims && !claims.aud.includes(audience)) throw invalidToken("The token is for another audience.");
    if (!claims && !identity.permissions.some((permission) => audienceOf(permission) === audience)) {
      throw forbidden("This account holds no permission for this API.");
    }
  }
  const lacking = query.getAll("permission").find((permission) => !identity.permissions.includes(permission));
  if (lacking) throw lacksPermission(lacking);
}

/** A DPoP proof names the API's request, which a proxy describes in `X-Forwarded-*`. Without those it names this one. */
function proofTargetOf(request: Request, issuer: string): ProofTarget {
  const forwarded = (name: string): string | null => request.headers.get(`X-Forwarded-${name}`);
  const uri = forwarded("Uri");
  const { proof, method, url } = ownProofTarget(request, issuer);
  return {
    proof,
    method: forwarded("Method") ?? method,
    url: uri === null ? url : `${forwarded("Scheme") ?? forwarded("Proto")}://${forwarded("Host")}${uri}`,
  };
}

/** All are always present, if empty, so that a proxy that copies them overwrites whatever the caller sent. */
const identityHeaders = (identity: Identity): Record<string, string> => ({
  "Content-Type": "application/json",
  "Cache-Control": "no-store",
  "X-Auth-Subject": identity.subject,
  "X-Auth-Nickname": encodeURI(identity.nickname),
  "X-Auth-Tenant-Id": String(identity.tenantId ?? ""),
  "X-Auth-Level-Id": String(identity.levelId ?? ""),
  "X-Auth-Level-Ids": identity.levelIds.join(" "),
  "X-Auth-Permissions": identity.permissions.join(" "),
  "X-Auth-Export-Response-Objects": String(identity.exportResponseObjects),
});
