import { type CryptoKey, calculateJwkThumbprint, exportJWK, generateKeyPair, importJWK, type JWK } from "jose";
import { exportJwk, publicJwkOf } from "../../model/keys/jwk.ts";
import { KeyError, readPrivateKey } from "../../model/keys/pem.ts";
import { misconfigured } from "../../platform/errors.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { KeySetting } from "../../platform/settings.ts";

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

/** The key in this setting's PEM, if that is set. An unusable one is an error, never a reason to generate a key. */
export async function pemKeyOf(setting: KeySetting, requiredAlg?: string): Promise<SigningKey | undefined> {
  const { name, pem, password } = setting;
  if (pem === undefined) return undefined;
  const parsed = parsedOf(setting);
  try {
    parsed.key ??= await importSigningKey(exportJwk(readPrivateKey(pem, password)));
    if (requiredAlg && parsed.key.alg !== requiredAlg) throw new KeyError(`It must be a key for ${requiredAlg}.`);
    return parsed.key;
  } catch (error) {
    const cause = error instanceof KeyError ? error.message : "The key is damaged.";
    const hint = cause.includes("password") ? ` Check ${name}_PASSWORD.` : "";
    throw misconfigured(`${name}_PEM is unusable. ${cause}${hint}`);
  }
}
