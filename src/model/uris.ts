import type { Account } from "./account.ts";

export const MAX_URI_LENGTH = 2048;

/** Splits a loopback URI round its port. It works on the text, so that the rest is still compared exactly. */
const LOOPBACK = /^(http:\/\/(?:127\.0\.0\.1|\[::1\]|localhost))(?::\d{1,5})?([/?].*)?$/;

export const isLoopback = (uri: string): boolean => LOOPBACK.test(uri);

/** RFC 6749 §3.1.2: absolute and without a fragment. No user name, and nothing that parsers read differently. */
function parse(uri: string): URL | undefined {
  if (uri.length > MAX_URI_LENGTH || /[\s\p{Cc}#\\]/u.test(uri) || !URL.canParse(uri)) return undefined;
  const url = new URL(uri);
  return url.username || url.password ? undefined : url;
}

/** https, or http on loopback. */
export const isSecureUri = (uri: string): boolean =>
  parse(uri) !== undefined && (/^https:\/\/[^/]/.test(uri) || isLoopback(uri));

export const isWebUri = (uri: string): boolean => parse(uri) !== undefined && /^https?:\/\/[^/]/.test(uri);

const BROWSER_SCHEMES = /^(https?|javascript|vbscript|data|blob|file|filesystem|about|view-source|wss?|ftp):$/;

/** What an administrator may register: a web address, or a native app's own scheme (RFC 8252 §7.1). */
export function isRegistrableUri(uri: string): boolean {
  const url = parse(uri);
  return url !== undefined && (isWebUri(uri) || !BROWSER_SCHEMES.test(url.protocol));
}

export const splitUris = (value: string | undefined): string[] => value?.split(/\s+/).filter(Boolean) ?? [];

export const redirectUrisOf = (client: Account): string[] => splitUris(client.attributes.OAUTH2_REDIRECTION_URI);

export function backgroundOf(client: Account): string | undefined {
  const uri = client.attributes.OAUTH2_BACKGROUND?.trim().replaceAll(" ", "%20");
  return uri && isWebUri(uri) ? new URL(uri).href : undefined;
}

/** Exact match (RFC 9700 §2.1), except for the port of a loopback address (RFC 8252 §7.3). */
export function matchesRegistered(uri: string, registered: readonly string[]): boolean {
  const portless = (value: string): string => value.replace(LOOPBACK, "$1$2");
  return isRegistrableUri(uri) && registered.some((candidate) => portless(candidate) === portless(uri));
}

/** Appends parameters and leaves the URI's own query as it is (RFC 6749 §3.1.2). */
export function withParams(uri: string, params: Record<string, string | undefined>): string {
  const { href } = new URL(uri);
  const query = Object.entries(params)
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${encodeURIComponent(value)}`))
    .join("&");
  if (!query) return href;
  return href + (href.includes("?") ? (/[?&]$/.test(href) ? "" : "&") : "?") + query;
}
