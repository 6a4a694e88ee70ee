import type { JWK } from "jose";
import { DAY, HOUR, now } from "../../platform/clock.ts";
import { isOutage } from "../../platform/errors.ts";
import { perIsolate } from "../../platform/isolate.ts";
import { log } from "../../platform/log.ts";
import type { Settings } from "../../platform/settings.ts";
import type { Database, Statement } from "../../store/database.ts";
import type { StoredKeys } from "../../store/keys.ts";
import { offerVersionKey, publishSigningKey, storedKeys } from "../../store/keys.ts";
import type { Mirror } from "../mirror/mirror.ts";
import { Source } from "../mirror/source.ts";
import type { KeyRing } from "./ring.ts";
import { GENERATED_KEY_WARNING, kidOf, longestTokenSeconds, ringOf } from "./ring.ts";
import type { SigningKey } from "./signing-key.ts";
import { generatePrivateJwk, importSigningKey, pemKeyOf } from "./signing-key.ts";

const RETRY_MS = 5000;

interface Cache {
  /** By the Worker's version id. */
  source: Source<StoredKeys>;
  /** The latest ring, what it was made from, and when its key's publication needs another look. */
  made?: { ring: KeyRing; from: StoredKeys; reviewAt: number } | undefined;
  /** While D1 is down, the latest ring serves without a new try until then. */
  retryAt: number;
}

const cacheOf = perIsolate(
  ({ signingKeyId }: Settings): Cache => ({
    source: new Source(
      (versionId) => storedKeys(versionId, signingKeyId),
      (json) => JSON.parse(json) as StoredKeys,
      1,
    ),
    retryAt: 0,
  }),
);

interface Uses {
  mirror: Mirror;
  db: Database;
  settings: Settings;
  versionId: string;
}

/** Keeps the key ring, and publishes or generates the signing key where it is missing from D1. */
export class Keys {
  readonly #uses: Uses;
  readonly #cache: Cache;

  constructor(uses: Uses) {
    this.#uses = uses;
    this.#cache = cacheOf(uses.settings);
  }

  /** Until when the ring that this isolate holds may be used. */
  get freshUntil(): number {
    return this.#cache.source.fresh(this.#uses.versionId)?.until ?? this.#cache.retryAt;
  }

  /** Has the keys come along with the request's next read. */
  want(): void {
    if (Date.now() >= this.#cache.retryAt) this.#uses.mirror.want(this.#cache.source, this.#uses.versionId);
  }

  /** Read again after `CACHE_SECONDS`. While D1 is down, the latest ring serves on. */
  async ring(): Promise<KeyRing> {
    const { source, made, retryAt } = this.#cache;
    const { mirror, versionId } = this.#uses;
    const time = Date.now();
    if (made && (time < retryAt || (source.fresh(versionId)?.value === made.from && time < made.reviewAt)))
      return made.ring;
    try {
      return await this.#ringFrom((await mirror.glance(source, versionId))?.value as StoredKeys);
    } catch (error) {
      if (!made || !isOutage(error)) throw error;
      this.#cache.retryAt = Date.now() + RETRY_MS;
      return made.ring;
    }
  }

  /** The ring as the primary has it now. */
  async reload(): Promise<KeyRing> {
    return this.#ringFrom(await this.#readAfter([]));
  }

  /** An unknown `kid` may be newer than the ring. If D1 cannot say, that is a 503, and no verdict on the token. */
  async findPublic(kid: string | undefined): Promise<JWK | undefined> {
    const find = ({ keys }: KeyRing): JWK | undefined => keys.find((key) => key.kid === kid);
    return find(await this.ring()) ?? (typeof kid === "string" ? find(await this.reload()) : undefined);
  }

  forget(): void {
    this.#cache.source.clear();
    this.#cache.retryAt = 0;
  }

  async #readAfter(writes: Statement[]): Promise<StoredKeys> {
    return (await this.#uses.mirror.live(this.#cache.source, this.#uses.versionId, writes)) as StoredKeys;
  }

  async #ringFrom(read: StoredKeys): Promise<KeyRing> {
    const { made } = this.#cache;
    if (made?.from === read && Date.now() < made.reviewAt) return made.ring;
    const { settings } = this.#uses;
    const pemKey = await pemKeyOf(settings);
    const from = await (pemKey ? this.#published(pemKey, read) : this.#generated(read));
    const known = from.privateJwk === made?.from.privateJwk ? made?.ring.signer : undefined;
    const signer = pemKey ?? known ?? (await importSigningKey(JSON.parse(from.privateJwk ?? "{}") as JWK));
    const kid = pemKey ? kidOf(signer, settings.signingKeyId, from) : signer.thumbprint;
    try {
      const ring = ringOf({ mode: pemKey ? "pem" : "generated", signer, kid }, from);
      this.#cache.made = { ring, from, reviewAt: Date.now() + HOUR * 1000 };
      return ring;
    } catch (error) {
      // A dropped key must not serve on through an outage.
      this.#cache.made = undefined;
      throw error;
    }
  }

  /**
   * A PEM key stays published for as long as a token signed now can live, so a swapped key stays without anyone's
   * doing. The daily renewal follows the reply. Only a key that is new, or has been idle for days, is waited for.
   */
  async #published(key: SigningKey, read: StoredKeys): Promise<StoredKeys> {
    const { db, settings } = this.#uses;
    const { thumbprint, publicJwk } = key;
    const kid = kidOf(key, settings.signingKeyId, read);
    const row = read.published.find((row) => row.kid === kid);
    const needed = now() + longestTokenSeconds(settings);
    const wantedKid = settings.signingKeyId ?? thumbprint;
    const publish = publishSigningKey({
      wantedKid,
      thumbprint,
      jwk: JSON.stringify(publicJwk),
      expiresAt: needed + 2 * DAY,
    });
    if (!row || row.status === "announced" || row.expiresAt < needed + HOUR) return this.#readAfter([publish]);
    if (row.expiresAt <= needed + DAY) db.later(publish);
    return read;
  }

  async #generated(read: StoredKeys): Promise<StoredKeys> {
    if (read.privateJwk) return read;
    const { db, settings, versionId } = this.#uses;
    const candidate = JSON.stringify(await generatePrivateJwk(settings.signingAlg));
    const stored = await this.#readAfter(offerVersionKey(versionId, candidate));
    if (stored.privateJwk === candidate) log("warn", "key.generated", db.requestId, { message: GENERATED_KEY_WARNING });
    return stored;
  }
}
