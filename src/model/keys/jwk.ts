import { Buffer } from "node:buffer";
import type { KeyObject } from "node:crypto";
import type { JWK } from "jose";
import { KeyError } from "./pem.ts";

const MIN_RSA_BITS = 2048;
const BY_CURVE = new Map([
  ["P-256", "ES256"],
  ["P-384", "ES384"],
  ["P-521", "ES512"],
  ["Ed25519", "EdDSA"],
]);

export const SIGNING_ALGORITHMS = ["RS256", ...BY_CURVE.values()];

const unsupported = (): KeyError =>
  new KeyError("The key's type or curve is not supported. Use RSA, EC (P-256, P-384, P-521) or Ed25519.");

/** A key's type decides its algorithm. Throws for a weak or unsupported key. */
export function algorithmOf({ kty, crv = "", n = "" }: JWK): string {
  if (kty === "RSA") {
    const bits = BigInt(`0x0${Buffer.from(n, "base64url").toString("hex")}`).toString(2).length;
    if (bits < MIN_RSA_BITS)
      throw new KeyError(`The RSA key is too weak: it has ${bits} bits, and needs ${MIN_RSA_BITS}.`);
    return "RS256";
  }
  const algorithm = BY_CURVE.get(crv);
  if (!algorithm) throw unsupported();
  return algorithm;
}

export function exportJwk(key: KeyObject): JWK {
  try {
    return key.export({ format: "jwk" }) as JWK;
  } catch {
    throw unsupported();
  }
}

/** The key as the key set shows it, less its `kid`. Members are picked by name, so no private one can slip through. */
export function publicJwkOf(jwk: JWK): JWK & { alg: string } {
  const { kty, crv, x, y, n, e } = jwk;
  const members = kty === "RSA" ? { n, e } : kty === "EC" ? { crv, x, y } : { crv, x };
  return { kty, ...members, alg: algorithmOf(jwk), use: "sig" };
}
