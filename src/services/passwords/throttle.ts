import { sha256 } from "../../model/secrets.ts";
import { MINUTE, now } from "../../platform/clock.ts";
import type { AuthError } from "../../platform/errors.ts";
import { tooManyTries } from "../../platform/errors.ts";
import { log } from "../../platform/log.ts";
import type { Requester } from "../../platform/requester.ts";
import type { Settings } from "../../platform/settings.ts";
import type { Database } from "../../store/database.ts";
import { countTry, refundTry, rememberSource } from "../../store/throttle.ts";

/** The period of TRY_LIMITER in wrangler.toml. That of ADDRESS_LIMITER is a minute. */
const TRY_LIMITER_SECONDS = 10;

const TOO_MANY = "There have been too many wrong tries.";

export interface AdmittedTry {
  /** Read live, in the same trip. */
  accountJson: string | null;
  /** Takes the try off the count, and makes the caller a known source of the account. */
  succeeded(accountId?: string): void;
  /** Takes the try off the count, because it could not be evaluated. */
  undecided(): void;
}

interface Uses {
  db: Database;
  settings: Settings;
  requester: Requester;
  tryLimiter: RateLimit;
  addressLimiter: RateLimit;
}

/** Limits guessing, and what a caller without a secret can make the server write. */
export class Throttle {
  readonly #uses: Uses;

  constructor(uses: Uses) {
    this.#uses = uses;
  }

  /** What a foreign page sends through a browser counts apart, or any site could block its visitor's whole office. */
  get addressSource(): string {
    const { address, crossSite } = this.#uses.requester;
    return `${crossSite ? "page" : "address"}:${address}`;
  }

  /** For an endpoint where a caller without a secret causes a write. */
  async limitAnonymousWrites(): Promise<void> {
    if (!(await this.#withinLimit(this.#uses.addressLimiter, `write ${this.addressSource}`))) {
      throw tooManyTries("This address has sent too many requests.", MINUTE);
    }
  }

  /**
   * Counts a try at a secret before it is evaluated, or throws 429. Each source has a count of its own; the count for
   * the account as a whole blocks only sources that have never known the password.
   */
  async admitTry({
    name,
    browserId,
    counts = true,
    limit,
  }: {
    limit?: number;
    name: string;
    browserId?: string | undefined;
    counts?: boolean;
  }): Promise<AdmittedTry> {
    const { db, settings, tryLimiter, addressLimiter } = this.#uses;
    const address = this.addressSource;
    const blocked = (seconds: number): AuthError =>
      Object.assign(tooManyTries(TOO_MANY, seconds), {
        cause: `The caller at ${address} is blocked after too many wrong tries.`,
      });
    const browser = browserId ? `browser:${browserId}` : null;
    if (!(await this.#withinLimit(tryLimiter, sha256(`${address} ${browser} ${name}`)))) {
      throw tooManyTries(TOO_MANY, TRY_LIMITER_SECONDS);
    }
    const knownOnly = !(await this.#withinLimit(addressLimiter, `try ${address}`));
    const attempt = {
      id: counts ? crypto.randomUUID() : "uncounted",
      nicknameKey: name,
      address,
      browser,
      counts,
      knownOnly,
      limit,
    };
    const verdict = await countTry(db, settings, attempt).catch((error: unknown) => {
      // The count may have been stored, though nothing will be evaluated.
      db.defer(refundTry(attempt));
      throw error;
    });
    if (verdict.blockedUntil > 0) throw blocked(Math.max(1, verdict.blockedUntil - now()));
    if (knownOnly && !verdict.known) throw blocked(MINUTE);

    return {
      accountJson: verdict.account,
      undecided: () => db.defer(refundTry(attempt)),
      succeeded(accountId) {
        db.later(refundTry(attempt));
        if (accountId)
          db.later(...[address, browser].flatMap((source) => (source ? rememberSource(accountId, source) : [])));
      },
    };
  }

  /** A limiter is only the first line, so its own failure lets the request on to the count in D1. */
  async #withinLimit(limiter: RateLimit, key: string): Promise<boolean> {
    try {
      return (await limiter.limit({ key })).success;
    } catch {
      log("warn", "limiter.failed", this.#uses.requester.requestId);
      return true;
    }
  }
}
