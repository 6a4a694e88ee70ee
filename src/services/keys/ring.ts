import type { JWK } from "jose";
import type { Services } from "../../endpoints/services.ts";
import { AuthError, misconfigured } from "../../platform/errors.ts";
import { log } from "../../platform/log.ts";
import type { Settings } from "../../platform/settings.ts";
import { isPublished, loadVersionKeys, type PublishedKeyRow, publishSigningKey } from "../../store/keys.ts";
import { cacheDeadline } from "../directory/accounts.ts";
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

export const isOutage = (error: unknown): boolean =>
  error instanceof AuthError && error.code === "temporarily_unavailable";

/** Read again after `CACHE_SECONDS`. While D1 is down, the last ring serves on. */
export async function keyRingOf(services: Services): Promise<KeyRing> {
  const ring = services.isolate.keyRing;
  if (ring && Date.now() < ring.freshUntil) return ring;
  try {
    return await reloadKeyRing(services);
  } catch (error) {
    if (!ring || !isOutage(error)) throw error;
    ring.freshUntil = Date.now() + RETRY_MS;
    return ring;
  }
}

/** An unknown `kid` may be newer than the ring. If D1 cannot say, that is a 503, and no verdict on the token. */
export async function findPublicKey(services: Services, kid: string | undefined): Promise<JWK | undefined> {
  const find = ({ keys }: KeyRing): JWK | undefined => keys.find((key) => key.kid === kid);
  const known = find(await keyRingOf(services));
  if (known || typeof kid !== "string" || !(await isPublished(services.db, kid))) return known;
  return find(await reloadKeyRing(services));
}

export async function reloadKeyRing(services: Services): Promise<KeyRing> {
  const freshUntil = cacheDeadline(services);
  const pemKey = await pemKeyOf(services.isolate);
  const { published, ...own } = pemKey ? await loadWithPem(services, pemKey) : await loadGenerated(services);
  if (published.some(({ status, thumbprint }) => status === "dropped" && thumbprint === own.signer.thumbprint)) {
    services.isolate.keyRing = undefined;
    throw misconfigured("The signing key has been dropped. Set a new one in SIGNING_KEY_PEM.");
  }
  // Without a PEM a deploy ends all older tokens, so only what an administrator announced stands beside the new key.
  const others = published
    .filter(({ kid, status }) => kid !== own.kid && (pemKey ? status !== "dropped" : status === "announced"))
    .map(({ kid, jwk }) => ({ ...(JSON.parse(jwk) as JWK), kid }));
  const ring = { ...own, freshUntil, keys: [{ ...own.signer.publicJwk, kid: own.kid }, ...others] };
  services.isolate.keyRing = ring;
  return ring;
}

type Loaded = Pick<KeyRing, "mode" | "signer" | "kid"> & { published: PublishedKeyRow[] };

async function loadWithPem({ db, settings }: Services, signer: SigningKey): Promise<Loaded> {
  const { thumbprint, publicJwk } = signer;
  const key = { wantedKid: settings.signingKeyId ?? thumbprint, thumbprint, jwk: JSON.stringify(publicJwk) };
  return { mode: "pem", signer, ...(await publishSigningKey(db, key, longestTokenSeconds(settings))) };
}

async function loadGenerated({ db, env, settings, requestId }: Services): Promise<Loaded> {
  let stored = await loadVersionKeys(db, env.VERSION.id);
  if (!stored.privateJwk) {
    const candidate = JSON.stringify(await generatePrivateJwk(settings.signingAlg));
    stored = await loadVersionKeys(db, env.VERSION.id, candidate);
    if (stored.privateJwk === candidate) log("warn", "key.generated", requestId, { message: GENERATED_KEY_WARNING });
  }
  const signer = await importSigningKey(JSON.parse(stored.privateJwk ?? "{}") as JWK);
  return { mode: "generated", signer, kid: signer.thumbprint, published: stored.published };
}

export const GENERATED_KEY_WARNING =
  "The signing key was generated for this deploy. The next deploy or restart ends all tokens. Set SIGNING_KEY_PEM to keep them.";
