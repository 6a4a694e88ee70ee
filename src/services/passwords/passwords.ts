import { type Account, foldName } from "../../model/account.ts";
import { lacksSecondFactor, NEEDS_SECOND_FACTOR, PASSWORD } from "../../model/assurance.ts";
import {
  fastHash,
  hashPassword,
  isBcryptHash,
  isFastHash,
  looksGenerated,
  matchIsExact,
  verifyPassword,
} from "../../model/hashes.ts";
import { AuthError } from "../../platform/errors.ts";
import { perIsolate } from "../../platform/isolate.ts";
import { log } from "../../platform/log.ts";
import type { Requester } from "../../platform/requester.ts";
import type { Settings } from "../../platform/settings.ts";
import { nicknameMeantBy, takeOverPassword, upgradeHash } from "../../store/accounts.ts";
import { IF_CHANGED, recordEvent } from "../../store/audit.ts";
import type { Database } from "../../store/database.ts";
import type { Refusals } from "../activity/refusals.ts";
import type { Usage } from "../activity/usage.ts";
import type { Accounts } from "../directory/accounts.ts";
import { ipimAccepts } from "../ipim/password-check.ts";
import type { Attempt } from "./attempt.ts";
import { checkShape, ERROR_CODES, hashesOf, whyClosed, whyRefused } from "./attempt.ts";
import { PasswordMemory } from "./memory.ts";
import type { AdmittedTry, Throttle } from "./throttle.ts";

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
  usage: Usage;
  refusals: Refusals;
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
  async check(typed: Attempt): Promise<Account | undefined> {
    checkShape(typed);
    // An address becomes its nickname first, so that both spellings share one throttle.
    const mayBeAddress = (typed.via === "login-page" || typed.via === "password-grant") && typed.nickname.includes("@");
    const attempt = mayBeAddress
      ? { ...typed, nickname: (await nicknameMeantBy(this.#uses.db, typed.nickname)) ?? typed.nickname }
      : typed;
    const [first] = attempt.passwords;
    // A generated secret cannot be guessed, so the right one needs no throttle, wherever it comes from.
    if (looksGenerated(first)) {
      const account = await this.#holderOf(attempt, [await fastHash(first)]);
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
    const remembered = candidates.map((candidate) => memory.hashesMatchedBy(candidate.digest)).find(Boolean);
    if (!remembered) memory.noteGuess(caller, digest, this.#uses.settings.throttleSourceTries);
    else if (memory.trusts(caller)) {
      const account = await this.#holderOf(attempt, remembered);
      if (account) return account;
    }
    return memory.whileChecking(digest, () =>
      this.#evaluate(attempt, { name, caller, candidates, counts: !remembered }),
    );
  }

  /** The comparison need not take constant time: each is a stored hash, or the SHA-256 of a guess at 256 random bits. */
  async #holderOf(attempt: Attempt, known: string[]): Promise<Account | undefined> {
    const holds = (account: Account): boolean => hashesOf(account, attempt).some((hash) => known.includes(hash));
    const account = await this.#uses.accounts.find(attempt.nickname, holds, attempt.live);
    return account && this.#passed(account, attempt, known);
  }

  /** The login page asks for a second factor itself, and its session notes the use. No other door can ask. */
  #passed(account: Account, { via }: Attempt, matched: string[]): Account {
    if (via === "login-page") return account;
    const { settings, usage, refusals } = this.#uses;
    if (lacksSecondFactor(PASSWORD, account, undefined, settings)) {
      const error = new AuthError(via === "headers" ? 401 : 400, ERROR_CODES[via], NEEDS_SECOND_FACTOR);
      refusals.noteError(account.nickname, error);
      throw error;
    }
    usage.note(account, !matched.includes(account.passwordHash ?? ""));
    return account;
  }

  async #evaluate(
    attempt: Attempt,
    { name, caller, candidates, counts }: { name: string; caller: string; candidates: Candidate[]; counts: boolean },
  ): Promise<Account | undefined> {
    const { db, requester, accounts, throttle, refusals } = this.#uses;
    const take = accounts.expect(name);
    const admitted = await throttle.admitTry({ name, browserId: attempt.browserId, counts }).catch((error: unknown) => {
      // What the rate limiter stops has no cause, and never reaches D1.
      if (error instanceof AuthError && error.cause) refusals.noteError(name, error);
      throw error;
    });
    let account = take(admitted.accountJson);
    if (account?.passwordFrom && !account.passwordHash && !whyClosed(account, attempt)) {
      account = await this.#takeOver(account, candidates, admitted);
    }

    const hashes = hashesOf(account, attempt);
    // A password that used to be right is no guess: a replica that still sends it is refused, once slowly, and not counted.
    const refusal = [...candidates.map(({ digest }) => digest), ...hashes].join();
    const knownToFail = !counts && this.#memory.isOutdated(refusal);
    const match = knownToFail ? undefined : await this.#findMatch(candidates, hashes);
    if (!account || !match) {
      const refused = account;
      if (refused) refusals.note(name, ERROR_CODES[attempt.via], () => whyRefused(refused, attempt));
      if (knownToFail) return undefined;
      if (!counts) this.#memory.noteOutdated(refusal);
      db.defer(
        recordEvent(requester, { event: "login.failed", target: account?.nickname, detail: { via: attempt.via } }),
      );
      return undefined;
    }
    admitted.succeeded(account.id);
    const upgrades =
      isBcryptHash(match.hash) && match.hash === account.passwordHash && matchIsExact(match.password, match.hash);
    const better = upgrades ? await hashPassword(match.password) : undefined;
    if (better) db.later(upgradeHash(account.id, match.hash, better));
    this.#memory.remember(match.digest, better ? [match.hash, better] : [match.hash]);
    this.#memory.trust(caller);
    return this.#passed(account, attempt, [match.hash]);
  }

  /** Tries the password at iPIM, and stores its hash if iPIM accepts it. Gives the account as it then is. */
  async #takeOver(account: Account, candidates: Candidate[], admitted: AdmittedTry): Promise<Account | undefined> {
    const { db, settings, requester, accounts, refusals } = this.#uses;
    const name = foldName(account.nickname);
    try {
      for (const { password, digest } of settings.ipimUrl ? candidates : []) {
        if (!(await ipimAccepts(settings, account, password))) continue;
        const hash = await hashPassword(password);
        this.#memory.remember(digest, [hash]);
        const event = recordEvent(
          requester,
          { event: "user.password_taken_over", target: account.nickname },
          IF_CHANGED,
        );
        return await accounts.afterWrites(name, [takeOverPassword(account, hash), event]);
      }
      return account;
    } catch (error) {
      admitted.undecided();
      if (error instanceof AuthError && typeof error.cause === "string") {
        log("error", "ipim.check_failed", db.requestId, { reason: error.cause });
        refusals.note(name, error.code, error.cause);
      }
      throw error;
    }
  }

  async #findMatch(candidates: Candidate[], hashes: string[]): Promise<(Candidate & { hash: string }) | undefined> {
    for (const candidate of candidates) {
      const hash = this.#memory.hashesMatchedBy(candidate.digest)?.find((known) => hashes.includes(known));
      if (hash) return { ...candidate, hash };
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
