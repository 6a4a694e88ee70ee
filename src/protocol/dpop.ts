import { base64url, calculateJwkThumbprint, EmbeddedJWK, type JWTPayload, jwtVerify } from "jose";
import { BoundedCache } from "./cache.ts";
import { MAX_TOKEN_LENGTH, type TokenCredential } from "./call.ts";
import { AuthError, invalidToken } from "./error.ts";
import type { AccessTokenClaims } from "./identity.ts";
import { normalTarget } from "./url.ts";

/** What a client may sign a proof or an assertion with. No MAC, and never `none`. */
export const CLIENT_ALGORITHMS = ["ES256", "ES384", "ES512", "RS256", "RS384", "RS512", "PS256", "EdDSA", "Ed25519"];

/** How far a proof's `iat` may lie from our clock, in either direction. */
export const PROOF_WINDOW_SECONDS = 60;

/** The request that a proof must have been made for, and the proof: the value of its `DPoP` header. */
export interface ProofTarget {
  proof: string | null;
  method: string;
  url: string;
}

export interface Proof {
  /** The RFC 7638 thumbprint of the client's key. */
  jkt: string;
  /** Names this proof among all keys' proofs, in fixed length. */
  id: string;
  /** The Unix time from which the proof is too old, and its id need not be kept. */
  expiresAt: number;
}

/** Answers true the first time it sees a proof. */
export type ReplayGuard = (proof: Proof) => boolean | Promise<boolean>;

/** A replay guard that knows the latest proofs seen by this process or isolate. */
export function rememberProofs(capacity = 20_000): ReplayGuard {
  const seen = new BoundedCache<true>(capacity);
  return ({ id, expiresAt }) => {
    if (seen.get(id)) return false;
    seen.set(id, true, expiresAt * 1000);
    return true;
  };
}

const invalidProof = (description: string): AuthError => new AuthError(401, "invalid_dpop_proof", description);

const sha256 = async (text: string): Promise<string> =>
  base64url.encode(new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text))));

/** `EdDSA` and `Ed25519` name one algorithm for an Ed25519 key (RFC 9864), and clients mix the two in one header. */
const embeddedKey: typeof EmbeddedJWK = (header, token) => {
  const jwk = header?.jwk;
  const isEd25519 = jwk?.alg === "EdDSA" || jwk?.alg === "Ed25519";
  return EmbeddedJWK(isEd25519 ? { ...header, alg: jwk.alg } : header, token);
};

async function verifySignature(proof: string): Promise<{ payload: JWTPayload; jkt: string }> {
  try {
    const { payload, protectedHeader } = await jwtVerify(proof, embeddedKey, {
      typ: "dpop+jwt",
      algorithms: CLIENT_ALGORITHMS,
    });
    return { payload, jkt: await calculateJwkThumbprint(protectedHeader.jwk ?? {}) };
  } catch {
    throw invalidProof("The DPoP header must hold one JWT of type dpop+jwt, signed by the public key in its header.");
  }
}

/** RFC 9449 §4.3. With `bound`, the proof must also cover that access token and come from its key. */
export async function verifyProof(
  { proof, method, url }: ProofTarget,
  isFirstUse: ReplayGuard,
  bound?: { token: string; jkt: string },
): Promise<Proof> {
  if (!proof || proof.length > MAX_TOKEN_LENGTH) throw invalidProof("Send a proof in the DPoP header.");
  const { payload, jkt } = await verifySignature(proof);
  const { jti, iat, htm, htu, ath } = payload;
  if (typeof jti !== "string" || !jti || jti.length > 256) {
    throw invalidProof("The DPoP proof needs a jti of at most 256 characters.");
  }
  if (htm !== method) throw invalidProof("The htm of the DPoP proof is not the method of this request.");
  const target = normalTarget(url);
  if (!target || normalTarget(htu) !== target) {
    throw invalidProof("The htu of the DPoP proof is not the URL of this request.");
  }
  if (iat === undefined || Math.abs(Date.now() / 1000 - iat) > PROOF_WINDOW_SECONDS) {
    throw invalidProof(`The iat of the DPoP proof must be within ${PROOF_WINDOW_SECONDS} seconds of the present.`);
  }
  if (bound && ath !== (await sha256(bound.token))) {
    throw invalidProof("The ath of the DPoP proof is not the hash of the access token.");
  }
  if (bound && bound.jkt !== jkt) {
    throw invalidToken("The access token is bound to another key than that of the DPoP proof.");
  }
  const verified = { jkt, id: await sha256(`${jkt} ${jti}`), expiresAt: Math.ceil(iat) + PROOF_WINDOW_SECONDS + 1 };
  if (!(await isFirstUse(verified))) throw invalidProof("This DPoP proof has been used. Make one for each request.");
  return verified;
}

/** RFC 9449 §7: a bound token needs the DPoP scheme and a proof, and no other token may use that scheme. */
export async function checkBinding(
  { cnf }: AccessTokenClaims,
  { scheme, token }: TokenCredential,
  target: () => ProofTarget,
  isFirstUse: ReplayGuard,
): Promise<void> {
  if (scheme === "Bearer") {
    if (cnf) throw invalidToken("This token is bound to a key. Send it as DPoP, with a proof.");
    return;
  }
  if (!cnf) throw invalidToken("This token is not bound to a key. Send it as Bearer.");
  await verifyProof(target(), isFirstUse, { token, jkt: cnf.jkt });
}
