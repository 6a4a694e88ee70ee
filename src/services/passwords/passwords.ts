import type { Services } from "../../endpoints/services.ts";
import { type Account, foldName, MAX_NICKNAME_LENGTH } from "../../model/account.ts";
import {
  fastHash,
  hashPassword,
  isBcryptHash,
  isFastHash,
  looksGenerated,
  MAX_PASSWORD_LENGTH,
  verifyPassword,
} from "../../model/hashes.ts";
import { now } from "../../platform/clock.ts";
import { refuse } from "../../platform/errors.ts";
import { upgradeHash } from "../../store/accounts.ts";
import { recordEvent } from "../../store/audit.ts";
import { cacheDeadline, findAccount } from "../directory/accounts.ts";
import { addressSource, admitTry } from "./throttle.ts";

export interface Attempt {
  nickname: string;
  /** Usually one. HTTP Basic can be read in two ways, and both readings make one try. */
  passwords: [string, ...string[]];
  via: "login-page" | "password-grant" | "client-secret" | "headers";
  browserId?: string;
  /** Bypass the account cache. */
  live?: boolean;
}

interface Candidate {
  password: string;
  digest: string;
}

/**
 * The one place that checks a password. Gives the account, or undefined for a wrong password, an unknown nickname,
 * a disabled account and the wrong kind of account alike, and at the same cost. Throws 429 during a block.
 */
export async function checkPassword(services: Services, attempt: Attempt): Promise<Account | undefined> {
  checkShape(attempt);
  const [first] = attempt.passwords;
  // A generated secret cannot be guessed, so the right one needs no throttle, wherever it comes from.
  if (looksGenerated(first)) {
    const account = await holderOf(services, attempt, await fastHash(first));
    if (account) return account;
  }

  const memory = services.isolate.passwords;
  const name = foldName(attempt.nickname);
  const caller = `${attempt.browserId ?? addressSource(services)} ${name}`;
  const candidates: Candidate[] = [];
  for (const password of attempt.passwords) candidates.push({ password, digest: await memory.digest(name, password) });
  const digest = candidates.map((candidate) => candidate.digest).join();

  // A burst of equal calls on a cold isolate is one try and one hash: the others wait for the first.
  if (memory.isBeingChecked(digest)) await memory.waitForCheck(digest);
  const remembered = candidates.map((candidate) => memory.hashMatchedBy(candidate.digest)).find(Boolean);
  if (!remembered) memory.noteGuess(caller, digest, services.settings.throttleSourceTries);
  else if (memory.trusts(caller)) {
    const account = await holderOf(services, attempt, remembered);
    if (account) return account;
  }
  return memory.whileChecking(digest, () =>
    evaluate(services, attempt, { name, caller, candidates, counts: !remembered }),
  );
}

function checkShape({ nickname, passwords }: Attempt): void {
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
function hashesOf(account: Account | undefined, { via }: Attempt): string[] {
  if (!account?.active || account.client.public) return [];
  if (via !== "headers" && account.apiuser !== (via === "client-secret")) return [];
  const previous = (account.previousHashExpiresAt ?? 0) > now() ? account.previousHash : null;
  return [account.passwordHash, previous].filter((hash) => hash !== null);
}

/** The comparison need not take constant time: `hash` is a stored one, or the SHA-256 of a guess at 256 random bits. */
async function holderOf(services: Services, attempt: Attempt, hash: string): Promise<Account | undefined> {
  const account = await findAccount(services, attempt.nickname, attempt.live);
  return hashesOf(account, attempt).includes(hash) ? account : undefined;
}

async function evaluate(
  services: Services,
  attempt: Attempt,
  { name, caller, candidates, counts }: { name: string; caller: string; candidates: Candidate[]; counts: boolean },
): Promise<Account | undefined> {
  const { db, isolate } = services;
  const until = cacheDeadline(services);
  const { account, succeeded } = await admitTry(services, { name, browserId: attempt.browserId, counts });
  if (account) isolate.accounts.set(name, account, until);

  const hashes = hashesOf(account, attempt);
  // A password that used to be right is no guess: a replica that still sends it is refused, once slowly, and not counted.
  const refusal = [...candidates.map(({ digest }) => digest), ...hashes].join();
  if (!counts && isolate.passwords.isOutdated(refusal)) return undefined;
  const match = await findMatch(services, candidates, hashes);
  if (!account || !match) {
    if (!counts) isolate.passwords.noteOutdated(refusal);
    db.defer(recordEvent(services, { event: "login.failed", target: account?.nickname, detail: { via: attempt.via } }));
    return undefined;
  }
  succeeded();
  if (isBcryptHash(match.hash)) db.defer(upgradeHash(account.id, match.hash, await hashPassword(match.password)));
  isolate.passwords.remember(match.digest, match.hash, caller);
  return account;
}

async function findMatch(
  { isolate }: Services,
  candidates: Candidate[],
  hashes: string[],
): Promise<(Candidate & { hash: string }) | undefined> {
  for (const candidate of candidates) {
    const hash = isolate.passwords.hashMatchedBy(candidate.digest);
    if (hash && hashes.includes(hash)) return { ...candidate, hash };
  }
  for (const candidate of candidates) {
    for (const hash of hashes) {
      if (await verifyPassword(candidate.password, hash)) return { ...candidate, hash };
    }
    // No slow hash has run, so run one: the time of a refusal must not tell what kind of account is there, if any.
    if (hashes.every(isFastHash)) await hashPassword(candidate.password);
  }
  return undefined;
}
