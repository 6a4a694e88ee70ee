import { randomInt } from "node:crypto";
import { sha256 } from "./secrets.ts";

/** RFC 8628 §6.1: consonants spell no words and look like no digits. Eight of them hold 34 bits. */
const ALPHABET = "BCDFGHJKLMNPQRSTVWXZ";
const LENGTH = 8;

/** The code in its printed form, however it was typed. */
export function formatUserCode(typed: string): string {
  const letters = typed.toUpperCase().replace(/[^A-Z\d]/g, "");
  return `${letters.slice(0, LENGTH / 2)}-${letters.slice(LENGTH / 2)}`;
}

export const generateUserCode = (): string =>
  formatUserCode(Array.from({ length: LENGTH }, () => ALPHABET[randomInt(ALPHABET.length)]).join(""));

export const hashUserCode = (typed: string): string => sha256(formatUserCode(typed));
