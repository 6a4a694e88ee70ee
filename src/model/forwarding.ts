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

/** `fetch` copies whatever it is given, and a list is much cheaper to build than `Headers`. */
export type HeaderList = [name: string, value: string][];

const HOP_BY_HOP = /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade|expect)$/;

/** Credentials, and all that a server behind a proxy might take for an identity, a host or a path. */
const NOT_THE_CALLERS =
  /^(authorization|dpop|cookie|host|forwarded|(x-)?(ipim|auth|remote|real|original|rewrite|forwarded|authenticated)-.*|cf-.*|true-client-ip)$/;

/** The caller's headers, less those that only the gateway may set. Many servers read `_` in a name as `-`. */
export function forwardedHeaders(sent: Headers): HeaderList {
  const headers: HeaderList = [];
  for (const [name, value] of sent) {
    const plain = name.replace(/[_.]/g, "-");
    if (!HOP_BY_HOP.test(plain) && !NOT_THE_CALLERS.test(plain)) headers.push([name, value]);
  }
  return headers;
}

/** The five `iPIM-*` headers. A caller who names no level and holds just one is sent with that one. */
export function ipimHeaders(credential: IpimCredential, identity: Identity): Record<string, string> {
  const { tenantId, levelId, levelIds, exportResponseObjects } = identity;
  const level = levelId ?? (levelIds.length === 1 ? levelIds[0] : undefined);
  return {
    ...credentialHeaders(credential),
    "iPIM-ClientId": String(tenantId),
    ...(level !== undefined && { "iPIM-ClientLevelId": String(level) }),
    "iPIM-ExportResponseObjects": String(exportResponseObjects),
  };
}
