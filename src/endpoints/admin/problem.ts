import { STATUS_CODES } from "node:http";
import { InvalidFields } from "../../platform/field-errors.ts";
import type { AuthError } from "../../protocol/error.ts";

/** RFC 9457. */
export function problemResponse(error: AuthError, requestId: string): Response {
  const { status, code, message, headers } = error;
  const errors = error instanceof InvalidFields ? error.errors : undefined;
  return Response.json(
    { type: "about:blank", title: STATUS_CODES[status], status, detail: message, code, requestId, errors },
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
