// NIST SP 800-63B-4 §3.1.1.2, for passwords that people choose. It loads at first use, because of the list.

import { dictionary } from "@zxcvbn-ts/language-common";
import type { Account } from "./account.ts";
import { foldName } from "./account.ts";
import { MAX_PASSWORD_LENGTH } from "./hashes.ts";

export type PasswordFault = "short" | "long" | "common" | "personal" | "unreadable";

const RUNS = [
  "01234567890123456789",
  "abcdefghijklmnopqrstuvwxyz",
  "qwertyuiopasdfghjklzxcvbnm",
  "qwertzuiopasdfghjklyxcvbnm",
];

let common: Set<string> | undefined;

const isRun = (text: string): boolean =>
  RUNS.some((run) => `${run}${run}`.includes(text) || `${run}${run}`.includes([...text].reverse().join("")));

/** A listed password, a run along the keyboard, or a repeat of either or of a few characters. */
function isCommon(text: string): boolean {
  common ??= new Set(dictionary["passwords-common"]);
  // The shortest piece whose repeats begin with the whole text.
  const characters = [...text];
  const period = characters.findIndex(
    (_, at) => at > 0 && 2 * at <= characters.length && text.startsWith(characters.slice(at).join("")),
  );
  const piece = period > 0 ? characters.slice(0, period).join("") : text;
  return common.has(text) || common.has(piece) || isRun(piece) || (period > 0 && period <= 4);
}

export function faultOf(
  password: string,
  { nickname, email }: Pick<Account, "nickname" | "email">,
  minLength: number,
): PasswordFault | undefined {
  if (/[\p{Cc}\uFFFD]/u.test(password)) return "unreadable";
  if (password.length > MAX_PASSWORD_LENGTH) return "long";
  if ([...password.normalize("NFC")].length < minLength) return "short";
  const folded = foldName(password);
  // Digits and signs at the end are the first thing that a guesser adds.
  const stem = folded.replace(/[\d!?.#*]{1,12}$/, "");
  if (
    [nickname, email ?? ""].some(
      (name) => name && [folded, stem].some((text) => text && text.replaceAll(foldName(name), "") === ""),
    )
  )
    return "personal";
  return !folded ||
    isCommon(folded) ||
    isCommon(folded.replace(/[\s_-]/g, "")) ||
    new Set(folded).size <= 2 ||
    (stem !== "" && isCommon(stem) && isRun(folded.slice(stem.length).replace(/\D/g, "")))
    ? "common"
    : undefined;
}
