/** A refusal. `code` is the OAuth error code, and the message is safe to show to the caller. */
export class AuthError extends Error {
  override readonly name = "AuthError";
  readonly status: number;
  readonly code: string;
  /** Headers that belong on the reply, such as `WWW-Authenticate` or `Retry-After`. */
  readonly headers: Record<string, string>;
  /** The permissions that the call needs, for the challenge's `scope` (RFC 6750 §3). */
  scope?: string;

  constructor(status: number, code: string, description: string, headers: Record<string, string> = {}) {
    super(description);
    this.status = status;
    this.code = code;
    this.headers = headers;
  }

  /** The message in the characters that RFC 6749 §5.2 and RFC 6750 §3 allow in `error_description`. */
  get description(): string {
    return this.message.replace(/[^\x20\x21\x23-\x5b\x5d-\x7e]/g, "?");
  }
}

export const invalidToken = (description: string): AuthError => new AuthError(401, "invalid_token", description);

/** The fault is ours, so the caller should keep its tokens and come back. */
export const unavailable = (description: string): AuthError =>
  new AuthError(503, "temporarily_unavailable", description, { "Retry-After": "2" });
