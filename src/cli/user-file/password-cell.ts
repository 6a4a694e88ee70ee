import { isBcryptHash } from "../../model/hashes.ts";
import { password } from "../../model/schemas/fields.ts";
import { WORDING } from "../../model/schemas/issues.ts";
import { isErrorValue, isNullMark, isPlaceholder, unwrapFormula } from "./cells.ts";
import { isNamedHash, type Remark, remarkOnSecret } from "./remarks.ts";

export interface PasswordCell {
  /** A secret to hash. */
  plain?: string;
  bcrypt?: string;
  remark?: Remark | undefined;
}

interface Owner {
  apiuser: boolean;
  plainPasswords: boolean | undefined;
}

/** A secret is never trimmed, normalised or read as a number. What is plainly no secret is left out, with a remark. */
export function readPasswordCell(
  written: string,
  { apiuser, plainPasswords }: Owner,
  refuse: (message: string) => undefined,
): PasswordCell | undefined {
  const cell = unwrapFormula(written);
  if (!cell.trim() || isNullMark(cell)) return undefined;
  if (isErrorValue(cell)) return { remark: "error-value" };
  if (isPlaceholder(cell)) return { remark: "placeholder" };
  if (!apiuser) {
    const hash = cell.trim().replace(/^\{bcrypt\}/, "");
    if (isBcryptHash(hash)) return { bcrypt: hash };
    // Taken as plain text, a hash would become the password.
    if (/^'?\$2[a-z]?\$\d\d\$/.test(hash)) return { remark: "unusable-bcrypt" };
    if (isNamedHash(hash)) return { remark: "unknown-hash" };
    if (!plainPasswords) return { remark: "not-bcrypt" };
  }
  const issue = password.safeParse(cell, WORDING).error?.issues[0];
  if (issue) return refuse(issue.message);
  if (cell !== cell.trim() && /^".*"$/.test(cell.trim())) return refuse("Has a space outside its quotes.");
  return { plain: cell, remark: remarkOnSecret(cell) ?? (cell === written ? undefined : "unwrapped") };
}
