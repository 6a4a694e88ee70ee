import { generateKeyPairSync } from "node:crypto";
import { base64url, calculateJwkThumbprint, exportJWK, generateKeyPair, SignJWT } from "jose";

export const newPem = (type = "ec", options = { namedCurve: "P-256" }) =>
  generateKeyPairSync(type, options).privateKey.export({ type: "pkcs8", format: "pem" });

export const unixNow = () => Math.floor(Date.now() / 1000);

/** A client's key pair. `sign` makes a JWT and `proof` a DPoP proof; both take overrides, to make bad ones. */
export async function clientKey(alg = "ES256") {
  const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
  const jwk = await exportJWK(publicKey);
  const sign = (claims, header = {}) => new SignJWT(claims).setProtectedHeader({ alg, ...header }).sign(privateKey);

  async function proof(htm, htu, { token, header, ...claims } = {}) {
    const digest = token && (await crypto.subtle.digest("SHA-256", new TextEncoder().encode(token)));
    const ath = digest && base64url.encode(new Uint8Array(digest));
    return sign(
      { htm, htu, ath, iat: unixNow(), jti: crypto.randomUUID(), ...claims },
      { typ: "dpop+jwt", jwk, ...header },
    );
  }

  return { jwk, privateJwk: await exportJWK(privateKey), jkt: await calculateJwkThumbprint(jwk), sign, proof };
}
