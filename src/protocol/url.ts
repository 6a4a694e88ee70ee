const UNRESERVED = /^[\w.~-]$/;

/** An escape, or a character that `URL` leaves in a path although RFC 3986 §3.3 does not allow it there. */
const SPELLINGS = /%([\da-f]{2})|[%[\]^|]/gi;

function respell(match: string, hex: string | undefined): string {
  if (!hex) return encodeURIComponent(match);
  const character = String.fromCharCode(Number.parseInt(hex, 16));
  return UNRESERVED.test(character) ? character : match.toUpperCase();
}

/** RFC 3986 §6.2.2: `%7e` is `~` and `%c3` is `%C3`, but `%2F` is not `/`. `URL` has removed the dot segments. */
export const normalPath = ({ pathname }: URL): string => pathname.replace(SPELLINGS, respell);

/** A URL without query and fragment, in the normal form of RFC 3986 §6.2.2 and §6.2.3. Undefined if it is no URL. */
export function normalTarget(url: unknown): string | undefined {
  if (typeof url !== "string" || !URL.canParse(url)) return undefined;
  const parsed = new URL(url);
  return parsed.origin + normalPath(parsed);
}
