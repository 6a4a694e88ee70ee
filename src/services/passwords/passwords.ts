import { type Account, foldName } from "../../model/account.ts";
import {
  fastHash,
  hashPassword,
  isBcryptHash,
  isFastHash,
  looksGenerated,
  matchIsExact,
  verifyPassword,
} from "../../model/hashes.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Requester } from "../../platform/requester.ts";
import type { Settings } from "../../platform/settings.ts";
import { cacheDeadline } from "../../platform/settings.ts";
import { upgradeHash } from "../../store/accounts.ts";
import { recordEvent } from "../../store/audit.ts";
import type { Database } from "../../store/database.ts";
import type { Accounts } from "../directory/accounts.ts";
import type { Attempt } from "./attempt.ts";
import { checkShape, hashesOf } from "./attempt.ts";
import { PasswordMemory } from "./memory.ts";
import type { Throttle } from "./throttle.ts";

interface Candidate {
  password: string;
  digest: string;
}

const memoryOf = perIsolate(() => new PasswordMemory());

interface Uses {
  db: Database;
  settings: Settings;
  requester: Requester;
  accounts: Accounts;
  throttle: Throttle;
}

/** The one place that checks a password. */
export class Passwords {
  readonly #uses: Uses;
  readonly #memory: PasswordMemory;

  constructor(uses: Uses) {
    this.#uses = uses;
    this.#memory = memoryOf(uses.settings);
  }

  /**
   * Gives the account, or undefined for a wrong password, an unknown nickname,
   * a disabled account and the wrong kind of account alike, and at the same cost. Throws 429 during a block.
   */
  async check(attempt: Attempt): Promise<Account | undefined> {
    checkShape(attempt);
    const [first] = attempt.passwords;
    // A generated secret cannot be guessed, so the right one needs no throttle, wherever it comes from.
    if (looksGenerated(first)) {
      const account = await this.#holderOf(attempt, await fastHash(first));
      if (account) return account;
    }

    const memory = this.#memory;
    const name = foldName(attempt.nickname);
    const caller = `${attempt.browserId ?? this.#uses.throttle.addressSource} ${name}`;
    const candidates: Candidate[] = [];
    for (const password of attempt.passwords)
      candidates.push({ password, digest: await memory.digest(name, password) });
    const digest = candidates.map((candidate) => candidate.digest).join();

    // A burst of equal calls on a cold isolate is one try and one hash: the others wait for the first.
    if (memory.isBeingChecked(digest)) await memory.waitForCheck(digest);
    const remembered = candidates.map((candidate) => memory.hashMatchedBy(candidate.digest)).find(Boolean);
    if (!remembered) memory.noteGuess(caller, digest, this.#uses.settings.throttleSourceTries);
    else if (memory.trusts(caller)) {
      const account = await this.#holderOf(attempt, remembered);
      if (account) return account;
    }
    return memory.whileChecking(digest, () =>
      this.#evaluate(attempt, { name, caller, candidates, counts: !remembered }),
    );
  }

  /** The comparison need not take constant time: `hash` is a stored one, or the SHA-256 of a guess at 256 random bits. */
  async #holderOf(attempt: Attempt, hash: string): Promise<Account | undefined> {
    const account = attempt.account ?? (await this.#uses.accounts.find(attempt.nickname, attempt.live));
    return hashesOf(account, attempt).includes(hash) ? account : undefined;
  }

  async #evaluate(
    attempt: Attempt,
    { name, caller, candidates, counts }: { name: string; caller: string; candidates: Candidate[]; counts: boolean },
  ): Promise<Account | undefined> {
    const { db, settings, requester, accounts, throttle } = this.#uses;
    const until = cacheDeadline(settings);
    const { account, succeeded } = await throttle.admitTry({ name, browserId: attempt.browserId, counts });
    if (account) accounts.keep(account, until);

    const hashes = hashesOf(account, attempt);
    // A password that used to be right is no guess: a replica that still sends it is refused, once slowly, and not counted.
    const refusal = [...candidates.map(({ digest }) => digest), ...hashes].join();
    if (!counts && this.#memory.isOutdated(refusal)) return undefined;
    const match = await this.#findMatch(candidates, hashes);
    if (!account || !match) {
      if (!counts) this.#memory.noteOutdated(refusal);
      db.defer(
        recordEvent(requester, { event: "login.failed", target: account?.nickname, detail: { via: attempt.via } }),
      );
      return undefined;
    }
    succeeded();
    const upgrades =
      isBcryptHash(match.hash) && match.hash === account.passwordHash && matchIsExact(match.password, match.hash);
    if (upgrades) db.defer(upgradeHash(account.id, match.hash, await hashPassword(match.password)));
    this.#memory.remember(match.digest, match.hash, caller);
    return account;
  }

  async #findMatch(candidates: Candidate[], hashes: string[]): Promise<(Candidate & { hash: string }) | undefined> {
    for (const candidate of candidates) {
      const hash = this.#memory.hashMatchedBy(candidate.digest);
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
}
