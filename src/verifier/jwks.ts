import { type CryptoKey, calculateJwkThumbprint, importJWK, type JWK } from "jose";
import { unavailable } from "../protocol/error.ts";
import { askIssuer } from "./issuer.ts";
import type { Config } from "./options.ts";

const JWKS_PATH = "/iPIM/rest/api/oauth2/jwks";

/** What the issuer may sign with. No MAC, and never `none`. */
export const TOKEN_ALGORITHMS = ["ES256", "ES384", "ES512", "RS256", "EdDSA", "Ed25519"];

/** `alg` is optional (RFC 7517 §4.4), and each curve or key type has only one of the algorithms above. */
const IMPLIED_ALGORITHMS: Record<string, string> = {
  "P-256": "ES256",
  "P-384": "ES384",
  "P-521": "ES512",
  Ed25519: "EdDSA",
  RSA: "RS256",
};

/** Stands for the `kid` of a token that has none. */
export const NO_KID = "";

const FRESH_SECONDS = { min: 5, max: 60 };

export interface PublishedKey {
  /** The thumbprint, for a key that is published without a `kid`. */
  kid: string;
  named: boolean;
  key: CryptoKey;
  /** Tells two keys with one `kid` apart. */
  material: string;
}

export interface PublishedKeys {
  keys: PublishedKey[];
  /** False when the issuer could not read its earlier keys, which it marks with `Cache-Control: no-store`. */
  complete: boolean;
  freshMs: number;
}

/** RFC 7517 §5: a key that is not understood is ignored, and the others still count. */
async function importKey(jwk: JWK | null): Promise<PublishedKey[]> {
  const { kid, use = "sig", kty, crv, x, y, n, e } = jwk ?? {};
  const alg = jwk?.alg ?? IMPLIED_ALGORITHMS[crv ?? kty ?? ""] ?? "";
  if ((kid !== undefined && typeof kid !== "string") || use !== "sig" || !TOKEN_ALGORITHMS.includes(alg)) return [];
  const members = { kty, crv, x, y, n, e };
  const key = await importJWK(members, alg).catch(() => undefined);
  if (!key || key instanceof Uint8Array) return [];
  const material = JSON.stringify(members);
  return [{ kid: kid || (await calculateJwkThumbprint(members)), named: Boolean(kid), key, material }];
}

/** Throws a 503 if the issuer gives no key set. */
export async function fetchKeys(config: Config): Promise<PublishedKeys> {
  const { status, headers, body } = await askIssuer(config, JWKS_PATH);
  if (status !== 200 || !Array.isArray(body.keys)) {
    throw unavailable(`The issuer answered with status ${status} and no key set.`);
  }
  const cacheControl = headers.get("Cache-Control") ?? "";
  const maxAge = Number(/\bmax-age=(\d+)/i.exec(cacheControl)?.[1] ?? FRESH_SECONDS.max);
  return {
    keys: (await Promise.all(body.keys.map(importKey))).flat(),
    complete: !/\bno-store\b/i.test(cacheControl),
    freshMs: Math.min(Math.max(maxAge, FRESH_SECONDS.min), FRESH_SECONDS.max) * 1000,
  };
}
