import type { Account } from "../../model/account.ts";
import { sameSecret, sha256 } from "../../model/secrets.ts";
import { invalidGrant, invalidRequest } from "../../platform/errors.ts";
import type { Params } from "../http/params.ts";

const VERIFIER = /^[\w.~-]{43,128}$/;

/** RFC 7636 §4.3, S256 only. */
export function readChallenge(params: Params, { client }: Account): string | undefined {
  const challenge = params.get("code_challenge");
  const method = params.get("code_challenge_method");
  if (challenge === undefined) {
    if (client.public || client.requirePkce || method) {
      throw invalidRequest("PKCE is required. Send a code_challenge with code_challenge_method=S256.");
    }
    return undefined;
  }
  if (method !== "S256") throw invalidRequest("The code_challenge_method must be S256.");
  if (!/^[\w-]{43}$/.test(challenge))
    throw invalidRequest("The code_challenge must be 43 base64url characters, without padding.");
  return challenge;
}

/** RFC 7636 §4.6. A verifier without a challenge means that the challenge was stripped (RFC 9700 §4.8.2). */
export function checkVerifier(verifier: string | undefined, challenge: string | undefined): void {
  if (challenge === undefined) {
    if (verifier) throw invalidGrant("A code_verifier was sent, and the authorization request had no code_challenge.");
    return;
  }
  if (!verifier || !VERIFIER.test(verifier)) {
    throw invalidGrant("This code needs its code_verifier, of 43 to 128 unreserved characters.");
  }
  if (!sameSecret(sha256(verifier), challenge))
    throw invalidGrant("The code_verifier does not match the code_challenge.");
}

/** What a code's challenge must be for this verifier. For a malformed one it is something that no challenge is. */
export const challengeFor = (verifier: string | undefined): string | undefined =>
  verifier && (VERIFIER.test(verifier) ? sha256(verifier) : "malformed");
