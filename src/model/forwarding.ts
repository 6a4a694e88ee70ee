// What the gateway passes on between a caller and iPIM.

import { invalidRequest } from "../platform/errors.ts";
import type { Identity } from "../protocol/identity.ts";
import type { IpimCredential } from "./ipim.ts";
import { credentialHeaders } from "./ipim.ts";

export const API_ROOT = "/iPIM/rest/api/";

/** Whether a server that decodes the path again, drops `;parameters` or reads `\` as `/` could find a dot segment. */
function couldClimb(path: string): boolean {
  let decoded = path;
  for (let round = 0; round < 4 && decoded.includes("%"); round++) {
    decoded = decoded.replace(/%u00([\da-f]{2})|%([\da-f]{2})/gi, (_, wide = "", hex = wide) =>
      String.fromCharCode(Number.parseInt(hex, 16)),
    );
  }
  // Overlong UTF-8 and full-width signs are read as dots and slashes by some servers.
  if (/%[\da-fA-F]{2}|[\xc0\xc1]|\xe0[\x80-\x9f]|\xef\xbc[\x8e\x8f\xbc]/.test(decoded)) return true;
  return decoded.split(/[/\\]/).some((segment) => /^[\0- ]*\.[\0- .]*([;?#].*)?$/s.test(segment));
}

/** Most paths have no dot and no escape, and need no parsing. */
const PLAIN_URL = /^https?:\/\/[\w.:-]+\/iPIM(\/rest\/api\/[\w/-]*(?:\?.*)?)$/;

/** The URL at iPIM for a request to this Worker. The path and the query stay as they were sent. */
export function forwardedUrl(requestUrl: string, ipimUrl: string): string {
  const plain = PLAIN_URL.exec(requestUrl)?.[1];
  if (plain) return ipimUrl + plain;
  const { pathname, origin, href } = new URL(requestUrl);
  if (!pathname.startsWith(API_ROOT) || couldClimb(pathname)) {
    throw invalidRequest(`The path could lead out of ${API_ROOT}. Send it without dot segments.`);
  }
  return ipimUrl + href.slice(origin.length + "/iPIM".length);
}

/** By name. `fetch` copies whatever it is given, and takes a plain object faster than a list or `Headers`. */
export type OutgoingHeaders = Record<string, string>;

const HOP_BY_HOP = "connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|expect";

/** Credentials, and all that a server behind a proxy might take for an identity, a host or a path. */
const NOT_THE_CALLERS =
  "authorization|dpop|cookie|host|forwarded|(x-)?(ipim|auth|remote|real|original|rewrite|forwarded|authenticated)-.*|cf-.*|true-client-ip";

/** Many servers read `_` and `.` in a name as `-`. */
const WITHHELD = new RegExp(`^(${HOP_BY_HOP}|${NOT_THE_CALLERS})$`.replaceAll("-", "[-_.]"));

/** The caller's headers, less those that only the gateway may set. */
export function forwardedHeaders(sent: ReadonlyMap<string, string>): OutgoingHeaders {
  const headers: OutgoingHeaders = {};
  for (const [name, value] of sent) if (!WITHHELD.test(name)) headers[name] = value;
  return headers;
}

/** The five `iPIM-*` headers. A caller who names no level and holds just one is sent with that one. */
export function ipimHeaders(credential: IpimCredential, identity: Identity): OutgoingHeaders {
  const { tenantId, levelId, levelIds, exportResponseObjects } = identity;
  const level = levelId ?? (levelIds.length === 1 ? levelIds[0] : undefined);
  const headers = credentialHeaders(credential);
  headers["iPIM-ClientId"] = String(tenantId);
  if (level !== undefined) headers["iPIM-ClientLevelId"] = String(level);
  headers["iPIM-ExportResponseObjects"] = String(exportResponseObjects);
  return headers;
}
