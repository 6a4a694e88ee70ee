import { type CryptoKey, calculateJwkThumbprint, exportJWK, generateKeyPair, importJWK, type JWK } from "jose";
import { exportJwk, publicJwkOf } from "../../model/keys/jwk.ts";
import { KeyError, readPrivateKey } from "../../model/keys/pem.ts";
import { misconfigured } from "../../platform/errors.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";

export interface SigningKey {
  alg: string;
  privateKey: CryptoKey;
  publicJwk: JWK;
  /** RFC 7638. */
  thumbprint: string;
}

export async function importSigningKey(privateJwk: JWK): Promise<SigningKey> {
  const publicJwk = publicJwkOf(privateJwk);
  const { alg } = publicJwk;
  const privateKey = (await importJWK(privateJwk, alg)) as CryptoKey;
  return { alg, privateKey, publicJwk, thumbprint: await calculateJwkThumbprint(publicJwk) };
}

export async function generatePrivateJwk(alg: string): Promise<JWK> {
  return exportJWK((await generateKeyPair(alg, { extractable: true })).privateKey);
}

const parsedOf = perIsolate((): { key?: SigningKey } => ({}));

/** The key in SIGNING_KEY_PEM, if that is set. An unusable one is an error, never a reason to generate a key. */
export async function pemKeyOf(settings: Settings): Promise<SigningKey | undefined> {
  const { signingKeyPem, signingKeyPassword } = settings;
  if (signingKeyPem === undefined) return undefined;
  const parsed = parsedOf(settings);
  try {
    parsed.key ??= await importSigningKey(exportJwk(readPrivateKey(signingKeyPem, signingKeyPassword)));
    return parsed.key;
  } catch (error) {
    const cause = error instanceof KeyError ? error.message : "The key is damaged.";
    const hint = cause.includes("password") ? " Check SIGNING_KEY_PASSWORD." : "";
    throw misconfigured(`SIGNING_KEY_PEM is unusable. ${cause}${hint}`);
  }
}
