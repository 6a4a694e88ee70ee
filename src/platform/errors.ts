import { AuthError } from "../protocol/error.ts";
import { log } from "./log.ts";

export { AuthError, invalidToken, unavailable } from "../protocol/error.ts";

/** An error of RFC 6749 §5.2 or one of its extensions. */
export const refuse = (code: string, description: string): AuthError => new AuthError(400, code, description);

export const invalidRequest = (description: string): AuthError => refuse("invalid_request", description);

export const invalidClient = (description: string): AuthError =>
  new AuthError(401, "invalid_client", description, { "WWW-Authenticate": 'Basic realm="iPIM", charset="UTF-8"' });

export const invalidGrant = (description: string): AuthError => refuse("invalid_grant", description);

export const invalidScope = (description: string): AuthError => refuse("invalid_scope", description);

export const tooManyTries = (description: string, seconds: number): AuthError =>
  new AuthError(429, "too_many_requests", `${description} Try again in ${seconds} seconds.`, {
    "Retry-After": String(seconds),
  });

/** A setting that the operator must mend before anything is served. */
export const misconfigured = (description: string): AuthError =>
  new AuthError(503, "server_misconfigured", description, { "Retry-After": "60" });

export const isOutage = (error: unknown): boolean =>
  error instanceof AuthError && error.code === "temporarily_unavailable";

/** Any failure as a refusal. Of a bug only the stack frames are logged, since its message could quote a secret. */
export function asAuthError(error: unknown, requestId: string): AuthError {
  if (error instanceof AuthError) {
    if (error.code === "server_misconfigured") log("error", "settings.unusable", requestId, { reason: error.message });
    return error;
  }
  const { name, stack = "" } = error instanceof Error ? error : new Error();
  log("error", "request.crashed", requestId, { name, frames: stack.match(/^ {4}at .*/gm) });
  return new AuthError(500, "server_error", `The server failed. Its log has the details under request ${requestId}.`);
}
