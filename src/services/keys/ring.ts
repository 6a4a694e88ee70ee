import type { JWK } from "jose";
import { now } from "../../platform/clock.ts";
import { misconfigured } from "../../platform/errors.ts";
import type { Settings } from "../../platform/settings.ts";
import type { PublishedKeyRow, StoredKeys } from "../../store/keys.ts";
import type { SigningKey } from "./signing-key.ts";

/** A key that signs. */
export interface ActiveKey {
  mode: "pem" | "generated";
  signer: SigningKey;
  kid: string;
  /** For a generated key, what it was read from, and when that was made. */
  row?: { stored: string; createdAt: number };
}

/** The keys that sign, and every key that verifies. */
export interface KeyRing {
  main: ActiveKey;
  /** For clients that ask for RS256. It is the main key if that is RSA, and absent while nobody needs it. */
  rsa: ActiveKey | undefined;
  /** The public keys, the main one first. */
  keys: JWK[];
  published: PublishedKeyRow[];
}

export const activeKeysOf = ({ main, rsa }: Pick<KeyRing, "main" | "rsa">): ActiveKey[] =>
  rsa && rsa !== main ? [main, rsa] : [main];

export const longestTokenSeconds = (settings: Settings): number =>
  Math.max(settings.refreshMaxSeconds, settings.accessTokenSeconds);

export const GENERATED_KEY_WARNING =
  "The signing key was generated for this deploy. The next deploy or restart ends all tokens. Set SIGNING_KEY_PEM to keep them.";

/** The `kid` that the operator wants, unless an earlier key holds it. */
export function kidOf({ thumbprint }: SigningKey, wantedKid: string | undefined, { published }: StoredKeys): string {
  const taken = published.some((row) => row.kid === wantedKid && row.thumbprint !== thumbprint);
  return taken || wantedKid === undefined ? thumbprint : wantedKid;
}

export function ringOf(main: ActiveKey, rsa: ActiveKey | undefined, stored: StoredKeys): KeyRing {
  const published = stored.published.filter(({ expiresAt }) => expiresAt > now());
  const active = activeKeysOf({ main, rsa });
  const dropped = active.find(({ signer }) =>
    published.some((row) => row.status === "dropped" && row.thumbprint === signer.thumbprint),
  );
  if (dropped)
    throw misconfigured(
      `The signing key has been dropped. Set a new one in ${dropped === main ? "SIGNING_KEY_PEM" : "RSA_KEY_PEM"}.`,
    );
  // Without a PEM a deploy ends all older tokens, so only what an administrator announced stands beside the new key.
  const keepsRetired = (jwk: JWK): boolean => main.mode === "pem" || (rsa?.mode === "pem" && jwk.kty === "RSA");
  const others = published
    .filter((row) => row.status !== "dropped" && !active.some(({ kid }) => kid === row.kid))
    .flatMap(({ jwk, kid, status }) => {
      const key = { ...(JSON.parse(jwk) as JWK), kid };
      return status === "announced" || keepsRetired(key) ? key : [];
    });
  return {
    main,
    rsa,
    keys: [...active.map(({ signer, kid }) => ({ ...signer.publicJwk, kid })), ...others],
    published,
  };
}

export const GENERATED_RSA_WARNING =
  "The RSA key was generated for this deploy. The next deploy or restart ends the tokens of clients with RS256. Set RSA_KEY_PEM to keep them.";

export const warningsOf = ({ main, rsa }: KeyRing): string[] => [
  ...(main.mode === "generated" ? [GENERATED_KEY_WARNING] : []),
  ...(rsa !== main && rsa?.mode === "generated" ? [GENERATED_RSA_WARNING] : []),
];
