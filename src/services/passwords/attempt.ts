import type { Account } from "../../model/account.ts";
import { MAX_NICKNAME_LENGTH } from "../../model/account.ts";
import { MAX_PASSWORD_LENGTH, verifyPassword } from "../../model/hashes.ts";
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

/** Why no password opens this account for this kind of attempt, or undefined if one can. */
export function whyClosed(account: Account, { via }: Attempt): string | undefined {
  if (!account.active) return "The account is disabled.";
  if (account.companyOnly) return "The account signs in at its company's provider alone.";
  if (account.client.public) return "This is a public client, which has no secret, and one was sent.";
  if (via === "headers" || account.apiuser === (via === "client-secret")) return undefined;
  return account.apiuser
    ? "This is an API user, which cannot sign in as a person."
    : "This is a person, who cannot act as a client.";
}

/** The hashes that open this account for this kind of attempt. */
export function hashesOf(account: Account | undefined, attempt: Attempt): string[] {
  if (!account || whyClosed(account, attempt)) return [];
  const previous = (account.previousHashExpiresAt ?? 0) > now() ? account.previousHash : null;
  return [account.passwordHash, previous].filter((hash) => hash !== null);
}

/** For administrators only. It can cost a slow hash, so it must run after the reply. */
export async function whyRefused(account: Account, attempt: Attempt): Promise<string> {
  const { apiuser, passwordHash, passwordFrom, previousHash, previousHashExpiresAt } = account;
  const what = apiuser ? "secret" : "password";
  const closed = whyClosed(account, attempt);
  if (closed) return closed;
  if (passwordFrom) return `The ${what} is still to come from iPIM, and iPIM has not accepted this one.`;
  if (!passwordHash) return `The account has no ${what}.`;
  for (const password of previousHash ? attempt.passwords : []) {
    if (!(await verifyPassword(password, previousHash ?? ""))) continue;
    return `The previous secret was sent, which expired at ${new Date((previousHashExpiresAt ?? 0) * 1000).toISOString()}.`;
  }
  return `The ${what} is wrong.`;
}

/** The error code that a caller gets for a wrong password. */
export const ERROR_CODES: Record<Attempt["via"], string> = {
  "login-page": "invalid_credentials",
  "password-grant": "invalid_grant",
  "client-secret": "invalid_client",
  headers: "invalid_credentials",
};
