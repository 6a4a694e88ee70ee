import { CLIENT_ALGORITHMS } from "../protocol/dpop.ts";
import { normalPath } from "../protocol/url.ts";
import type { Config } from "./options.ts";

const WELL_KNOWN = "/.well-known/oauth-protected-resource";

/** RFC 9728 §3.1: the well-known name goes between the resource's host and its path. */
export function metadataUrlOf(resource: string): URL {
  const { origin, pathname } = new URL(resource);
  return new URL(`${origin}${WELL_KNOWN}${pathname === "/" ? "" : pathname}`);
}

export const asksFor = (metadataUrl: URL, { method, url }: Request): boolean =>
  url.includes(WELL_KNOWN) &&
  (method === "GET" || method === "HEAD") &&
  normalPath(new URL(url)) === normalPath(metadataUrl);

/** RFC 9728 §2 and §3.2. */
export function metadataResponse({ resource, issuer, scopes }: Config): Response {
  const document = {
    resource,
    authorization_servers: [issuer],
    scopes_supported: scopes,
    bearer_methods_supported: ["header"],
    dpop_signing_alg_values_supported: CLIENT_ALGORITHMS,
  };
  const headers = { "Cache-Control": "public, max-age=300", "Access-Control-Allow-Origin": "*" };
  return Response.json(document, { headers });
}
