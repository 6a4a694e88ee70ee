import { CLIENT_ALGORITHMS } from "../protocol/dpop.ts";
import type { Config } from "./options.ts";

/** RFC 9728 §3.1: the well-known name goes between the resource's host and its path. */
export function metadataUrlOf(resource: string): URL {
  const { origin, pathname } = new URL(resource);
  return new URL(`${origin}/.well-known/oauth-protected-resource${pathname === "/" ? "" : pathname}`);
}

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
