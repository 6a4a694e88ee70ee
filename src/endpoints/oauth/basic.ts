import { Buffer, isUtf8 } from "node:buffer";

/** Each part in its readings: form-decoded, as RFC 6749 §2.3.1 asks, and raw, as many clients send it. */
export interface BasicCredentials {
  ids: [string, ...string[]];
  secrets: [string, ...string[]];
}

/** Undefined unless the header is well-formed HTTP Basic. */
export function parseBasic(authorization: string): BasicCredentials | undefined {
  const encoded = /^basic +([A-Za-z\d+/]+={0,2})$/i.exec(authorization)?.[1];
  const pair = (encoded && decode(encoded)) ?? "";
  const colon = pair.indexOf(":");
  return colon > 0 ? { ids: readings(pair.slice(0, colon)), secrets: readings(pair.slice(colon + 1)) } : undefined;
}

/** UTF-8 if it is that. Python's and Java's HTTP clients send Latin-1. */
function decode(base64: string): string | undefined {
  try {
    const latin1 = atob(base64);
    if (!/[\x80-\xff]/.test(latin1)) return latin1;
    const bytes = Buffer.from(latin1, "latin1");
    return isUtf8(bytes) ? bytes.toString() : latin1;
  } catch {
    return undefined;
  }
}

function readings(raw: string): [string, ...string[]] {
  if (!/[%+]/.test(raw)) return [raw];
  try {
    return [decodeURIComponent(raw.replaceAll("+", " ")), raw];
  } catch {
    return [raw];
  }
}
