import type { CryptoKey } from "jose";
import { AuthError, unavailable } from "../protocol/error.ts";
import { fetchKeys, NO_KID, type PublishedKey, type PublishedKeys } from "./jwks.ts";
import type { Config } from "./options.ts";

/** However many unknown `kid`s arrive, fetches start at least this far apart. */
const FETCH_GAP_MS = 1000;
/** While the issuer is down, a known key sets off a new try this often. */
const RETRY_MS = 10_000;
const POLL_MS = 20;

interface HeldKey extends PublishedKey {
  /** When the last fetch that listed it began. */
  listedAt: number;
  freshUntil: number;
}

interface Attempt {
  serial: number;
  startedAt: number;
  /** Why this attempt cannot say that a key does not exist. */
  problem?: string | undefined;
}

/**
 * The issuer's keys. It holds values only: on workerd a request must not await another's promise, which never settles
 * if that request is cancelled. So one request fetches and the others poll.
 */
export class KeyCache {
  readonly #config: Config;
  readonly #timeoutMs: number;
  #keys = new Map<string, HeldKey>();
  #begun: Attempt = { serial: 0, startedAt: 0 };
  #ended: Attempt & { endedAt: number } = { ...this.#begun, endedAt: 0 };

  constructor(config: Config) {
    this.#config = config;
    this.#timeoutMs = config.timeoutSeconds * 1000;
  }

  fresh(kid: string): CryptoKey | undefined {
    const held = this.#match(kid);
    return held && Date.now() < held.freshUntil ? held.key : undefined;
  }

  /**
   * Undefined only if the issuer's whole key set, fetched after the token was made, lacks the key. So a token from a
   * deploy of a moment ago waits for the next fetch and is not refused. Throws a 503 if the issuer cannot say.
   * `madeBy` is the latest time, in milliseconds, at which the token may have been issued.
   */
  async find(kid: string, madeBy: number): Promise<CryptoKey | undefined> {
    const arrival = { begun: this.#begun.serial, ended: this.#ended.serial };
    const patienceMs = 2 * (this.#timeoutMs + FETCH_GAP_MS);
    for (let waited = 0; waited <= patienceMs; waited += POLL_MS) {
      const { serial, startedAt, problem } = this.#ended;
      const held = this.#usable(kid);
      if (held && this.#servesWithoutFetch(held)) return held.key;
      if (problem && serial > arrival.ended) throw unavailable(`The token's key cannot be looked up. ${problem}`);
      if (serial > arrival.begun) return held?.key;

      if (this.#mayFetch()) await this.#fetch();
      else if (!this.#match(kid) && !problem && startedAt > madeBy) return undefined;
      else await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
    throw unavailable("The token's key cannot be looked up. The issuer did not answer in time.");
  }

  /** `kid` is optional on both sides (RFC 7515 §4.1.4, RFC 7517 §4.5). Where either lacks it, a sole key is meant. */
  #match(kid: string): HeldKey | undefined {
    const held = this.#keys.get(kid);
    if (held || this.#keys.size !== 1) return held;
    const [sole] = this.#keys.values();
    return kid === NO_KID || !sole?.named ? sole : undefined;
  }

  #usable(kid: string): HeldKey | undefined {
    const held = this.#match(kid);
    return held && Date.now() < held.listedAt + this.#config.outageSeconds * 1000 ? held : undefined;
  }

  /** A routine refresh and a retry during an outage each delay only the request that makes them. */
  #servesWithoutFetch({ freshUntil }: HeldKey): boolean {
    const now = Date.now();
    if (now < freshUntil) return true;
    if (this.#ended.problem) return this.#isFetching() || now < this.#ended.endedAt + RETRY_MS;
    return this.#isFetching() && now < freshUntil + this.#timeoutMs;
  }

  /** Absolute, so that a clock that is set back does not stop the fetches. */
  #sinceLastStart(): number {
    return Math.abs(Date.now() - this.#begun.startedAt);
  }

  /** A fetch whose request was cancelled never reports back, so it counts only until its timeout has passed. */
  #isFetching(): boolean {
    return this.#begun.serial > this.#ended.serial && this.#sinceLastStart() < this.#timeoutMs + FETCH_GAP_MS;
  }

  #mayFetch(): boolean {
    return !this.#isFetching() && this.#sinceLastStart() >= FETCH_GAP_MS;
  }

  async #fetch(): Promise<void> {
    const attempt: Attempt = { serial: this.#begun.serial + 1, startedAt: Date.now() };
    this.#begun = attempt;
    const published = await fetchKeys(this.#config).catch((error: unknown) => {
      if (error instanceof AuthError) return error;
      throw error;
    });
    // A late reply must not bring back a key that a newer one has withdrawn.
    if (attempt.serial < this.#ended.serial) return;
    const problem = published instanceof AuthError ? published.message : this.#keep(published, attempt.startedAt);
    this.#ended = { ...attempt, problem, endedAt: Date.now() };
  }

  #keep({ keys, complete, freshMs }: PublishedKeys, listedAt: number): string | undefined {
    if (complete) this.#keys = new Map();
    for (const key of keys) {
      const known = this.#keys.get(key.kid);
      if (known && known.material !== key.material) continue;
      this.#keys.set(key.kid, { ...key, listedAt, freshUntil: listedAt + freshMs });
    }
    if (!complete) return "The issuer can list only some of its keys at present.";
    return keys.length === 0 ? "The issuer lists no usable key." : undefined;
  }
}
