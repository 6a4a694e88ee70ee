import type { JWK } from "jose";
import { DAY, HOUR, now } from "../../platform/clock.ts";
import { isOutage, unavailable } from "../../platform/errors.ts";
import { perIsolate } from "../../platform/isolate.ts";
import { log } from "../../platform/log.ts";
import type { KeySetting, Settings } from "../../platform/settings.ts";
import type { Database, Statement } from "../../store/database.ts";
import type { StoredKeys } from "../../store/keys.ts";
import { offerVersionKey, publishSigningKey, rsaRowOf, storedKeys } from "../../store/keys.ts";
import type { Mirror } from "../mirror/mirror.ts";
import { Source } from "../mirror/source.ts";
import type { Sealer } from "../sealing/sealer.ts";
import { isSealed } from "../sealing/sealer.ts";
import type { ActiveKey, KeyRing } from "./ring.ts";
import { GENERATED_KEY_WARNING, GENERATED_RSA_WARNING, kidOf, longestTokenSeconds, ringOf } from "./ring.ts";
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
  ({ mainKey, rsaKey }: Settings): Cache => ({
    source: new Source(
      (versionId) => storedKeys(versionId, [mainKey.id, rsaKey.id]),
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
  sealer: Sealer;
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

  /** The ring, if it need not be read again. A caller on the token path then has nothing to await. */
  get freshRing(): KeyRing | undefined {
    const { source, made, retryAt } = this.#cache;
    const time = Date.now();
    const isFresh = made && source.fresh(this.#uses.versionId)?.value === made.from && time < made.reviewAt;
    return isFresh || time < retryAt ? made?.ring : undefined;
  }

  /** Read again after `CACHE_SECONDS`. While D1 is down, the latest ring serves on. */
  async ring(): Promise<KeyRing> {
    const fresh = this.freshRing;
    if (fresh) return fresh;
    const { source, made } = this.#cache;
    const { mirror, versionId } = this.#uses;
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

  /** The key for a client's `signingAlg`. The client may be newer than the ring. */
  async keyFor(alg: "RS256" | null): Promise<ActiveKey> {
    const ring = await this.ring();
    const key = alg ? (ring.rsa ?? (await this.reload()).rsa) : ring.main;
    if (!key) throw unavailable("This client's signing algorithm has just been changed. Try again.");
    return key;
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
    const { settings, versionId } = this.#uses;
    const state = { stored: read };
    const main = await this.#activeKey(state, settings.mainKey, {
      row: versionId,
      alg: settings.signingAlg,
      known: made?.ring.main,
    });
    let rsa = main.signer.alg === "RS256" ? main : undefined;
    if (!rsa && (read.rsaWanted || settings.rsaKey.pem !== undefined)) {
      await pemKeyOf(settings.rsaKey, "RS256");
      rsa = await this.#activeKey(state, settings.rsaKey, {
        row: rsaRowOf(versionId),
        alg: "RS256",
        known: made?.ring.rsa,
      });
    }
    try {
      const ring = ringOf(main, rsa, state.stored);
      this.#cache.made = { ring, from: state.stored, reviewAt: Date.now() + HOUR * 1000 };
      return ring;
    } catch (error) {
      // A dropped key must not serve on through an outage.
      this.#cache.made = undefined;
      throw error;
    }
  }

  /** The key in the setting's PEM, or else the one in this version's `row`. A write brings `state` up to date. */
  async #activeKey(
    state: { stored: StoredKeys },
    setting: KeySetting,
    { row: rowId, alg, known }: { row: string; alg: string; known: ActiveKey | undefined },
  ): Promise<ActiveKey> {
    const pemKey = await pemKeyOf(setting);
    if (pemKey) {
      state.stored = await this.#published(pemKey, setting.id, state.stored);
      return { mode: "pem", signer: pemKey, kid: kidOf(pemKey, setting.id, state.stored) };
    }
    if (!state.stored.generated[rowId]) state.stored = await this.#generate(rowId, alg);
    const row = state.stored.generated[rowId] as NonNullable<ActiveKey["row"]>;
    if (known?.row?.stored === row.stored) return known;
    const json = isSealed(row.stored) ? await this.#uses.sealer.open("signing-key", rowId, row.stored) : row.stored;
    const signer = await importSigningKey(JSON.parse(json) as JWK);
    return { mode: "generated", signer, kid: signer.thumbprint, row };
  }

  /**
   * A PEM key stays published for as long as a token signed now can live, so a swapped key stays without anyone's
   * doing. The daily renewal follows the reply. Only a key that is new, or has been idle for days, is waited for.
   */
  async #published(key: SigningKey, id: string | undefined, read: StoredKeys): Promise<StoredKeys> {
    const { db, settings } = this.#uses;
    const { thumbprint, publicJwk } = key;
    const kid = kidOf(key, id, read);
    const row = read.published.find((row) => row.kid === kid);
    const needed = now() + longestTokenSeconds(settings);
    const publish = publishSigningKey({
      wantedKid: id ?? thumbprint,
      thumbprint,
      jwk: JSON.stringify(publicJwk),
      expiresAt: needed + 2 * DAY,
    });
    if (!row || row.status === "announced" || row.expiresAt < needed + HOUR) return this.#readAfter([publish]);
    if (row.expiresAt <= needed + DAY) db.later(publish);
    return read;
  }

  async #generate(rowId: string, alg: string): Promise<StoredKeys> {
    const { db, sealer, versionId } = this.#uses;
    const json = JSON.stringify(await generatePrivateJwk(alg));
    const candidate = sealer.isOn ? await sealer.seal("signing-key", rowId, json) : json;
    const stored = await this.#readAfter(offerVersionKey(versionId, rowId, candidate));
    const message = rowId === versionId ? GENERATED_KEY_WARNING : GENERATED_RSA_WARNING;
    if (stored.generated[rowId]?.stored === candidate) log("warn", "key.generated", db.requestId, { message });
    return stored;
  }
}
