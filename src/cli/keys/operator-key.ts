import { Buffer } from "node:buffer";
import { createPrivateKey, type JsonWebKey, type KeyObject } from "node:crypto";
import { calculateJwkThumbprint, exportJWK, generateKeyPair, type JWK } from "jose";
import { exportJwk, publicJwkOf } from "../../model/keys/jwk.ts";
import { KeyError } from "../../model/keys/pem.ts";

/** Cloudflare's limit for one secret. */
const MAX_SECRET_BYTES = 5 * 1024;

/** A private key on the operator's machine that the Worker is known to accept. */
export interface OperatorKey {
  /** PKCS#8, not encrypted. */
  pem: string;
  publicJwk: JWK & { alg: string };
  thumbprint: string;
  /** The `kid` that the key had in iPIM. */
  kid: string | undefined;
}

/** Applies the Worker's own rules, and the platform's, so that a bad key fails here and not in production. */
export async function toOperatorKey(key: KeyObject, kid?: string): Promise<OperatorKey> {
  const publicJwk = publicJwkOf(exportJwk(key));
  const pem = key.export({ format: "pem", type: "pkcs8" }).toString();
  const bytes = Buffer.byteLength(pem);
  if (bytes > MAX_SECRET_BYTES) {
    throw new KeyError(
      `The key is too large: its PEM has ${bytes} bytes, and a Worker secret holds 5 KB. Use RSA of 4096 bits or fewer, or EC.`,
    );
  }
  return { pem, publicJwk, thumbprint: await calculateJwkThumbprint(publicJwk), kid };
}

export async function generateKey(alg: string): Promise<OperatorKey> {
  const { privateKey } = await generateKeyPair(alg, { extractable: true });
  return toOperatorKey(createPrivateKey({ key: (await exportJWK(privateKey)) as JsonWebKey, format: "jwk" }));
}
