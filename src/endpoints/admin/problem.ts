import { InvalidFields } from "../../platform/field-errors.ts";
import type { AuthError } from "../../protocol/error.ts";

/** `node:http` has these too, but in a Worker of one file every cold isolate would load it. */
const TITLES: Record<number, string> = {
  400: "Bad Request",
  401: "Unauthorized",
  403: "Forbidden",
  404: "Not Found",
  405: "Method Not Allowed",
  409: "Conflict",
  413: "Payload Too Large",
  429: "Too Many Requests",
  500: "Internal Server Error",
  502: "Bad Gateway",
  503: "Service Unavailable",
  504: "Gateway Timeout",
};

/** RFC 9457. */
export function problemResponse(error: AuthError, requestId: string): Response {
  const { status, code, message, headers } = error;
  const errors = error instanceof InvalidFields ? error.errors : undefined;
  return Response.json(
    { type: "about:blank", title: TITLES[status], status, detail: message, code, requestId, errors },
    {
      status,
      headers: {
        ...headers,
        "Content-Type": "application/problem+json",
        "Cache-Control": "no-store",
        "X-Request-Id": requestId,
      },
    },
  );
}
