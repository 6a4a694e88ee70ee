// What a browser needs to use or make a passkey. The login page shows it, so this imports no WebAuthn library.

import { base64url } from "jose";
import type { Account } from "../../model/account.ts";
import { randomSecret, sha256 } from "../../model/secrets.ts";
import { HOUR, now } from "../../platform/clock.ts";
import type { FactorRow } from "../../store/factors.ts";
import type { Signer } from "../tokens/signer.ts";

/** A login page can stand open for long, with the browser's autofill waiting. */
const CHALLENGE_SECONDS = HOUR;

export interface StoredCredential {
  id: string;
  publicKey: string;
  transports?: string[] | undefined;
  /** The device did not verify the person when it was added, so whoever finds it could give it a PIN. */
  unverified?: true | undefined;
}

/** Passkeys belong to the issuer's host name. */
export const relyingPartyOf = ({ issuer }: Signer): { id: string; origin: string } => ({
  id: new URL(issuer).hostname,
  origin: new URL(issuer).origin,
});

/**
 * Signed, so that showing a page stores nothing. `holder` is the browser or the session that may answer it. Anyone
 * gets one, so it has no `sub` that a careless API could take for a caller.
 */
const newChallenge = async (signer: Signer, holder: string): Promise<string> =>
  base64url.encode(
    await signer.sign("challenge+jwt", {
      iss: signer.issuer,
      holder: sha256(holder),
      jti: randomSecret(),
      exp: now() + CHALLENGE_SECONDS,
    }),
  );

/** The challenge's id and end, if it is one of ours for this holder. */
export async function readChallengeOf(
  signer: Signer,
  challenge: string,
  holder: string,
): Promise<{ jti: string; exp: number } | undefined> {
  const claims = await signer.verify<{ jti: string; exp: number; holder: string }>(
    "challenge+jwt",
    new TextDecoder().decode(base64url.decode(challenge)),
  );
  return claims?.holder === sha256(holder) ? claims : undefined;
}

const descriptorsOf = (factors: FactorRow[]): object[] =>
  factors.flatMap(({ credential }) => {
    if (!credential) return [];
    const { id, transports } = JSON.parse(credential) as StoredCredential;
    return { type: "public-key", id, transports };
  });

/** As a whole login, the device must verify the person. As the second factor, among their own, holding it is enough. */
export const requestOptions = async (signer: Signer, holder: string, own?: FactorRow[]): Promise<object> => ({
  challenge: await newChallenge(signer, holder),
  rpId: relyingPartyOf(signer).id,
  userVerification: own ? "preferred" : "required",
  allowCredentials: descriptorsOf(own ?? []),
});

/** EdDSA, ES256 and RS256. */
export const PASSKEY_ALGORITHMS = [-8, -7, -257];

export const creationOptions = async (
  signer: Signer,
  holder: string,
  person: Account,
  own: FactorRow[],
): Promise<object> => ({
  challenge: await newChallenge(signer, holder),
  rp: { id: relyingPartyOf(signer).id, name: "iPIM" },
  user: { id: base64url.encode(person.id), name: person.nickname, displayName: person.name ?? person.nickname },
  pubKeyCredParams: PASSKEY_ALGORITHMS.map((alg) => ({ type: "public-key", alg })),
  authenticatorSelection: { residentKey: "preferred", userVerification: "preferred" },
  excludeCredentials: descriptorsOf(own),
  attestation: "none",
});
