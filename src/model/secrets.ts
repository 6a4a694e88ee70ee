import { Buffer } from "node:buffer";
import { hash, timingSafeEqual } from "node:crypto";
import { base64url } from "jose";

/** 256 random bits, as 43 URL-safe characters. */
export const randomSecret = (): string => Buffer.from(crypto.getRandomValues(new Uint8Array(32))).toString("base64url");

export const sha256 = (text: string): string => hash("sha256", text, "base64url");

const encoder = new TextEncoder();

/** The same value as `sha256`. For the paths that every API call takes: on workerd, WebCrypto leaves far less to collect. */
export const quickSha256 = async (text: string): Promise<string> =>
  base64url.encode(new Uint8Array(await crypto.subtle.digest("SHA-256", encoder.encode(text))));

/** Compares in constant time. Only the lengths may show. */
export function sameSecret(a: string, b: string): boolean {
  const left = Buffer.from(a);
  const right = Buffer.from(b);
  return left.length === right.length && timingSafeEqual(left, right);
}
