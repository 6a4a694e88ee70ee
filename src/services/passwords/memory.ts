import { base64url } from "jose";
import { DAY, HOUR, pause } from "../../platform/clock.ts";
import { BoundedCache } from "../../protocol/cache.ts";

const encoder = new TextEncoder();

const POLL_MS = 20;
const MAX_WAIT_MS = 10_000;

/** What one isolate knows about passwords that passed, so that a repeated call needs no slow hash and no trip. */
export class PasswordMemory {
  readonly #secret = crypto.getRandomValues(new Uint8Array(32));
  #key: CryptoKey | undefined;
  /** From a password's digest to the stored hash that it matched, and any better one made from it. */
  readonly #passed = new BoundedCache<string[]>(5000);
  /** The callers who may skip the throttle, each with the digests of the wrong passwords it has sent since. */
  readonly #trusted = new BoundedCache<Set<string>>(5000);
  readonly #outdated = new BoundedCache<true>(1000);
  readonly #beingChecked = new BoundedCache<true>(1000);

  async digest(nicknameKey: string, password: string): Promise<string> {
    this.#key ??= await crypto.subtle.importKey("raw", this.#secret, { name: "HMAC", hash: "SHA-256" }, false, [
      "sign",
    ]);
    const text = `${nicknameKey.length} ${nicknameKey}${password.normalize("NFC")}`;
    return base64url.encode(new Uint8Array(await crypto.subtle.sign("HMAC", this.#key, encoder.encode(text))));
  }

  hashesMatchedBy(digest: string): string[] | undefined {
    return this.#passed.get(digest);
  }

  remember(digest: string, hashes: string[]): void {
    this.#passed.set(digest, hashes, Date.now() + DAY * 1000);
  }

  trust(caller: string): void {
    if (!this.trusts(caller)) this.#trusted.set(caller, new Set(), Date.now() + DAY * 1000);
  }

  /** `pairing` names a password that once passed, and the stored hashes that it no longer matches. */
  noteOutdated(pairing: string): void {
    this.#outdated.set(pairing, true, Date.now() + HOUR * 1000);
  }

  isOutdated(pairing: string): boolean {
    return this.#outdated.get(pairing) !== undefined;
  }

  trusts(caller: string): boolean {
    return this.#trusted.get(caller) !== undefined;
  }

  /**
   * While a caller is trusted, the right password passes even during a block, which would let it guess at full speed.
   * So trust ends after `limit` different guesses. One stale password, sent again and again, is one guess.
   */
  noteGuess(caller: string, digest: string, limit: number): void {
    const guesses = this.#trusted.get(caller)?.add(digest);
    if (guesses && guesses.size >= limit) this.#trusted.delete(caller);
  }

  isBeingChecked(digest: string): boolean {
    return this.#beingChecked.get(digest) !== undefined;
  }

  /** Polls, because one request must not wait on another's promise. */
  async waitForCheck(digest: string): Promise<void> {
    for (let waited = 0; waited < MAX_WAIT_MS && this.isBeingChecked(digest); waited += POLL_MS) {
      await pause(POLL_MS);
    }
  }

  async whileChecking<Result>(digest: string, check: () => Promise<Result>): Promise<Result> {
    this.#beingChecked.set(digest, true, Date.now() + MAX_WAIT_MS);
    try {
      return await check();
    } finally {
      this.#beingChecked.delete(digest);
    }
  }
}
