import type { AuthError } from "../../platform/errors.ts";

/** Any origin may call: these endpoints take no cookies, so a foreign page gains nothing that curl lacks. */
export const CORS = { "Access-Control-Allow-Origin": "*" };

export const CORS_ON_ERROR = {
  ...CORS,
  "Access-Control-Expose-Headers": "WWW-Authenticate, Retry-After, X-Request-Id",
};

/** RFC 6749 §5.1. */
const PRIVATE_JSON = { "Content-Type": "application/json", "Cache-Control": "no-store", Pragma: "no-cache", ...CORS };

/** A reply copies `Headers` faster than it reads an object. */
const PRIVATE_JSON_HEADERS = new Headers(PRIVATE_JSON);

export const privateJson = (body: unknown, status = 200): Response =>
  new Response(JSON.stringify(body), { status, headers: PRIVATE_JSON_HEADERS });

export const publicJson = (body: unknown, seconds: number): Response =>
  Response.json(body, { headers: { "Cache-Control": `public, max-age=${seconds}`, ...CORS } });

/** RFC 6749 §5.2. */
export const errorJson = ({ status, code, description, headers }: AuthError): Response =>
  Response.json(
    { error: code, error_description: description },
    { status, headers: { ...PRIVATE_JSON, ...CORS_ON_ERROR, ...headers } },
  );

export function preflight(request: Request, methods: string): Response {
  const headers = {
    ...CORS,
    "Access-Control-Allow-Methods": methods,
    "Access-Control-Allow-Headers": request.headers.get("Access-Control-Request-Headers") ?? "Authorization, DPoP",
    "Access-Control-Max-Age": "86400",
  };
  return new Response(null, { status: 204, headers });
}
