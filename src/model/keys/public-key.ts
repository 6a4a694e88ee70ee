import { Buffer } from "node:buffer";
import { type CryptoKey, exportJWK, importJWK, type JWK } from "jose";
import { invalidField } from "../../platform/field-errors.ts";
import { publicJwkOf } from "./jwk.ts";
import { KeyError } from "./pem.ts";

/** With an exponent of 1, anyone could sign. */
function checkExponent({ e = "" }: JWK): void {
  const exponent = BigInt(`0x0${Buffer.from(e, "base64url").toString("hex")}`);
  if (exponent < 3n || exponent % 2n === 0n) throw new KeyError("The RSA exponent must be odd and at least 3.");
}

/** The key as the runtime exports it, so that one key has one thumbprint however it was written. */
export async function checkPublicKey(jwk: JWK, field: string): Promise<JWK & { alg: string }> {
  try {
    const { alg, ...members } = publicJwkOf(jwk);
    if (jwk.kty === "RSA") checkExponent(jwk);
    const key = (await importJWK(members, jwk.alg ?? alg, { extractable: true })) as CryptoKey;
    return publicJwkOf(await exportJWK(key));
  } catch (error) {
    throw invalidField(field, error instanceof KeyError ? error.message : "Is damaged, or does not fit its alg.");
  }
}
