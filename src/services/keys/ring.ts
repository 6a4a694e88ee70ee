import type { JWK } from "jose";
import { isOutage, misconfigured } from "../../platform/errors.ts";
import { perIsolate } from "../../platform/isolate.ts";
import { log } from "../../platform/log.ts";
import type { Settings } from "../../platform/settings.ts";
import { cacheDeadline } from "../../platform/settings.ts";
import type { Database } from "../../store/database.ts";
import { isPublished, loadVersionKeys, type PublishedKeyRow, publishSigningKey } from "../../store/keys.ts";
import { generatePrivateJwk, importSigningKey, pemKeyOf, type SigningKey } from "./signing-key.ts";

const RETRY_MS = 5000;

/** The key that signs, and every key that verifies. */
export interface KeyRing {
  mode: "pem" | "generated";
  signer: SigningKey;
  kid: string;
  /** The public keys, the signer's first. */
  keys: JWK[];
  freshUntil: number;
}

export const longestTokenSeconds = (settings: Settings): number =>
  Math.max(settings.refreshMaxSeconds, settings.accessTokenSeconds);

export const GENERATED_KEY_WARNING =
  "The signing key was generated for this deploy. The next deploy or restart ends all tokens. Set SIGNING_KEY_PEM to keep them.";

type Loaded = Pick<KeyRing, "mode" | "signer" | "kid"> & { published: PublishedKeyRow[] };

const cacheOf = perIsolate((): { ring?: KeyRing | undefined } => ({}));

interface Uses {
  db: Database;
  settings: Settings;
  versionId: string;
  requestId: string;
}

export class Keys {
  readonly #uses: Uses;
  readonly #cache: { ring?: KeyRing | undefined };

  constructor(uses: Uses) {
    this.#uses = uses;
    this.#cache = cacheOf(uses.settings);
  }

  /** The id under which a generated key is stored. */
  get versionId(): string {
    return this.#uses.versionId;
  }

  /** Until when the ring that this isolate holds may be used. */
  get freshUntil(): number {
    return this.#cache.ring?.freshUntil ?? 0;
  }

  forget(): void {
    if (this.#cache.ring) this.#cache.ring = { ...this.#cache.ring, freshUntil: 0 };
  }

  /** Read again after `CACHE_SECONDS`. While D1 is down, the last ring serves on. */
  async ring(): Promise<KeyRing> {
    const ring = this.#cache.ring;
    if (ring && Date.now() < ring.freshUntil) return ring;
    try {
      return await this.reload();
    } catch (error) {
      if (!ring || !isOutage(error)) throw error;
      ring.freshUntil = Date.now() + RETRY_MS;
      return ring;
    }
  }

  /** An unknown `kid` may be newer than the ring. If D1 cannot say, that is a 503, and no verdict on the token. */
  async findPublic(kid: string | undefined): Promise<JWK | undefined> {
    const find = ({ keys }: KeyRing): JWK | undefined => keys.find((key) => key.kid === kid);
    const known = find(await this.ring());
    if (known || typeof kid !== "string" || !(await isPublished(this.#uses.db, kid))) return known;
    return find(await this.reload());
  }

  async reload(): Promise<KeyRing> {
    const freshUntil = cacheDeadline(this.#uses.settings);
    const pemKey = await pemKeyOf(this.#uses.settings);
    const { published, ...own } = pemKey ? await this.#loadWithPem(pemKey) : await this.#loadGenerated();
    if (published.some(({ status, thumbprint }) => status === "dropped" && thumbprint === own.signer.thumbprint)) {
      this.#cache.ring = undefined;
      throw misconfigured("The signing key has been dropped. Set a new one in SIGNING_KEY_PEM.");
    }
    // Without a PEM a deploy ends all older tokens, so only what an administrator announced stands beside the new key.
    const others = published
      .filter(({ kid, status }) => kid !== own.kid && (pemKey ? status !== "dropped" : status === "announced"))
      .map(({ kid, jwk }) => ({ ...(JSON.parse(jwk) as JWK), kid }));
    const ring = { ...own, freshUntil, keys: [{ ...own.signer.publicJwk, kid: own.kid }, ...others] };
    this.#cache.ring = ring;
    return ring;
  }

  async #loadWithPem(signer: SigningKey): Promise<Loaded> {
    const { db, settings } = this.#uses;
    const { thumbprint, publicJwk } = signer;
    const key = { wantedKid: settings.signingKeyId ?? thumbprint, thumbprint, jwk: JSON.stringify(publicJwk) };
    return { mode: "pem", signer, ...(await publishSigningKey(db, key, longestTokenSeconds(settings))) };
  }

  async #loadGenerated(): Promise<Loaded> {
    const { db, settings, versionId, requestId } = this.#uses;
    let stored = await loadVersionKeys(db, versionId);
    if (!stored.privateJwk) {
      const candidate = JSON.stringify(await generatePrivateJwk(settings.signingAlg));
      stored = await loadVersionKeys(db, versionId, candidate);
      if (stored.privateJwk === candidate) log("warn", "key.generated", requestId, { message: GENERATED_KEY_WARNING });
    }
    const signer = await importSigningKey(JSON.parse(stored.privateJwk ?? "{}") as JWK);
    return { mode: "generated", signer, kid: signer.thumbprint, published: stored.published };
  }
}
