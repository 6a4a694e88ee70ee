import { invalidRequest } from "../../platform/errors.ts";

/**
 * RFC 6749 §3.1 and §3.2. Cloudflare serves plain http unless told not to, and says so in `CF-Visitor`. A local run and
 * a service binding have no such header, and may use any scheme. There is no redirect, which would hide the mistake.
 */
export function requireTls({ url, headers }: Request): void {
  if (url.startsWith("http:") && headers.get("CF-Visitor")?.includes('"http"')) {
    throw invalidRequest("Use https. Any secret in this request has crossed the network unencrypted.");
  }
}
