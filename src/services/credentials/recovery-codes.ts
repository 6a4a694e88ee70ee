import { hash } from "node:crypto";
import { sha256 } from "../../model/secrets.ts";
import type { Statement } from "../../store/database.ts";
import { deleteFactors, insertFactors } from "../../store/factors.ts";

/** Without 0, 1, I and O. 24 of these hold 120 bits, so that one SHA-256 protects a code. */
const ALPHABET = "23456789ABCDEFGHJKLMNPQRSTUVWXYZ";
const LENGTH = 24;
const COUNT = 10;

const normal = (typed: string): string => typed.toUpperCase().replace(/[^A-Z\d]/g, "");

/** The same codes for the same secret, which must hold 256 random bits. */
export const recoveryCodesFrom = (secret: string): string[] =>
  Array.from({ length: COUNT }, (_, index) =>
    [...hash("sha256", `${secret} ${index}`, "buffer").subarray(0, LENGTH)]
      .map((byte, at) => (at > 0 && at % 6 === 0 ? "-" : "") + ALPHABET[byte % ALPHABET.length])
      .join(""),
  );

export const recoveryIdOf = (accountId: string, typed: string): string =>
  sha256(`recovery ${accountId} ${normal(typed)}`);

export const replaceRecoveryCodes = (accountId: string, codes: string[]): Statement[] => [
  deleteFactors(accountId, ["recovery"]),
  insertFactors(
    accountId,
    codes.map((code) => ({ id: recoveryIdOf(accountId, code), kind: "recovery" })),
  ),
];
