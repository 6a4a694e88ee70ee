import type { Account } from "../../model/account.ts";
import { MAX_NICKNAME_LENGTH } from "../../model/account.ts";
import { MAX_PASSWORD_LENGTH } from "../../model/hashes.ts";
import { now } from "../../platform/clock.ts";
import { refuse } from "../../platform/errors.ts";

export interface Attempt {
  nickname: string;
  /** Usually one. HTTP Basic can be read in two ways, and both readings make one try. */
  passwords: [string, ...string[]];
  via: "login-page" | "password-grant" | "client-secret" | "headers";
  browserId?: string;
  /** Bypass the account cache. */
  live?: boolean;
}

export function checkShape({ nickname, passwords }: Attempt): void {
  if (nickname.length > MAX_NICKNAME_LENGTH || passwords.every(({ length }) => length > MAX_PASSWORD_LENGTH)) {
    const limits = `${MAX_NICKNAME_LENGTH} characters, and a password ${MAX_PASSWORD_LENGTH}`;
    throw refuse("invalid_request", `A nickname has at most ${limits}.`);
  }
  // Every undecodable byte arrives as this character, so accepting it would make different passwords equal.
  if ([nickname, ...passwords].some((text) => text.includes("\uFFFD"))) {
    throw refuse("invalid_request", "The nickname or password is not valid UTF-8. It may have been sent as Latin-1.");
  }
}

/** The hashes that open this account for this kind of attempt. */
export function hashesOf(account: Account | undefined, { via }: Attempt): string[] {
  if (!account?.active || account.client.public) return [];
  if (via !== "headers" && account.apiuser !== (via === "client-secret")) return [];
  const previous = (account.previousHashExpiresAt ?? 0) > now() ? account.previousHash : null;
  return [account.passwordHash, previous].filter((hash) => hash !== null);
}
