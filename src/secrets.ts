import { Buffer } from "node:buffer";
import { hash, timingSafeEqual } from "node:crypto";

/** 256 random bits, as 43 URL-safe characters. */
export const randomSecret = (): string => Buffer.from(crypto.getRandomValues(new Uint8Array(32))).toString("base64url");

export const sha256 = (text: string): string => hash("sha256", text, "base64url");

/** Compares in constant time. Only the lengths may show. */
export function sameSecret(a: string, b: string): boolean {
  const left = Buffer.from(a);
  const right = Buffer.from(b);
  return left.length === right.length && timingSafeEqual(left, right);
}
