import { Buffer, isUtf8 } from "node:buffer";

/** Each part in its readings: form-decoded, as RFC 6749 §2.3.1 asks, and raw, as many clients send it. */
export interface BasicCredentials {
  ids: [string, ...string[]];
  secrets: [string, ...string[]];
}

/** Undefined unless the header is well-formed HTTP Basic. */
export function parseBasic(authorization: string): BasicCredentials | undefined {
  const encoded = /^basic +([A-Za-z\d+/]+={0,2})$/i.exec(authorization)?.[1];
  if (!encoded) return undefined;
  const bytes = Buffer.from(encoded, "base64");
  // Python's and Java's HTTP clients encode the pair as Latin-1.
  const pair = bytes.toString(isUtf8(bytes) ? "utf8" : "latin1");
  const colon = pair.indexOf(":");
  return colon > 0 ? { ids: readings(pair.slice(0, colon)), secrets: readings(pair.slice(colon + 1)) } : undefined;
}

function readings(raw: string): [string, ...string[]] {
  if (!/[%+]/.test(raw)) return [raw];
  try {
    return [decodeURIComponent(raw.replaceAll("+", " ")), raw];
  } catch {
    return [raw];
  }
}
