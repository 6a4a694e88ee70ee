import type { JWK } from "jose";
import { now } from "../../platform/clock.ts";
import { misconfigured } from "../../platform/errors.ts";
import type { Settings } from "../../platform/settings.ts";
import type { PublishedKeyRow, StoredKeys } from "../../store/keys.ts";
import type { SigningKey } from "./signing-key.ts";

/** The key that signs, and every key that verifies. */
export interface KeyRing {
  mode: "pem" | "generated";
  signer: SigningKey;
  kid: string;
  /** The public keys, the signer's first. */
  keys: JWK[];
  published: PublishedKeyRow[];
  generatedAt: number | null;
}

export const longestTokenSeconds = (settings: Settings): number =>
  Math.max(settings.refreshMaxSeconds, settings.accessTokenSeconds);

export const GENERATED_KEY_WARNING =
  "The signing key was generated for this deploy. The next deploy or restart ends all tokens. Set SIGNING_KEY_PEM to keep them.";

/** The `kid` that the operator wants, unless an earlier key holds it. */
export function kidOf({ thumbprint }: SigningKey, wantedKid: string | undefined, { published }: StoredKeys): string {
  const taken = published.some((row) => row.kid === wantedKid && row.thumbprint !== thumbprint);
  return taken || wantedKid === undefined ? thumbprint : wantedKid;
}

export function ringOf({ mode, signer, kid }: Pick<KeyRing, "mode" | "signer" | "kid">, stored: StoredKeys): KeyRing {
  const published = stored.published.filter(({ expiresAt }) => expiresAt > now());
  if (published.some(({ status, thumbprint }) => status === "dropped" && thumbprint === signer.thumbprint)) {
    throw misconfigured("The signing key has been dropped. Set a new one in SIGNING_KEY_PEM.");
  }
  // Without a PEM a deploy ends all older tokens, so only what an administrator announced stands beside the new key.
  const others = published
    .filter((row) => row.kid !== kid && (mode === "pem" ? row.status !== "dropped" : row.status === "announced"))
    .map((row) => ({ ...(JSON.parse(row.jwk) as JWK), kid: row.kid }));
  return {
    mode,
    signer,
    kid,
    keys: [{ ...signer.publicJwk, kid }, ...others],
    published,
    generatedAt: stored.generatedAt,
  };
}
