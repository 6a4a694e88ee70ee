/** A refusal. `code` is the OAuth error code, and the message is safe to show to the caller. */
export class AuthError extends Error {
  override readonly name = "AuthError";
  readonly status: number;
  readonly code: string;
  /** Headers that belong on the reply, such as `WWW-Authenticate` or `Retry-After`. */
  readonly headers: Record<string, string>;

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
