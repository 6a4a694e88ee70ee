// Checks what a browser's authenticator answers. This loads at first use.

import {
  type AuthenticationResponseJSON,
  type RegistrationResponseJSON,
  verifyAuthenticationResponse,
  verifyRegistrationResponse,
} from "@simplewebauthn/server";
import { decodeAttestationObject, isoCBOR } from "@simplewebauthn/server/helpers";
import { base64url } from "jose";
import type { Account } from "../../model/account.ts";
import { sha256 } from "../../model/secrets.ts";
import { AuthError } from "../../platform/errors.ts";
import type { Database } from "../../store/database.ts";
import type { NewFactor } from "../../store/factors.ts";
import { findPasskey, notePasskeyUse } from "../../store/factors.ts";
import { spendOnce } from "../../store/spent.ts";
import type { Signer } from "../tokens/signer.ts";
import type { StoredCredential } from "./passkey-options.ts";
import { PASSKEY_ALGORITHMS, readChallengeOf, relyingPartyOf } from "./passkey-options.ts";

/** WebAuthn §7.1. */
const MAX_ID_BYTES = 1023;

const passkeyIdOf = (credentialId: string): string => sha256(`passkey ${credentialId}`);

/** RFC 8176: a key that can be synced between devices is a software key. */
const methodOf = (deviceType: string): string => (deviceType === "multiDevice" ? "swk" : "hwk");

/** None was asked for. To check one all the same, the library would fetch the URLs that its certificates name. */
function withoutAttestation(answer: RegistrationResponseJSON): RegistrationResponseJSON {
  const sent = decodeAttestationObject(new Uint8Array(base64url.decode(answer.response.attestationObject)));
  const bare = new Map<string, string | Uint8Array | Map<string, never>>([
    ["fmt", "none"],
    ["attStmt", new Map<string, never>()],
    ["authData", sent.get("authData")],
  ]);
  return { ...answer, response: { ...answer.response, attestationObject: base64url.encode(isoCBOR.encode(bare)) } };
}

/** The library throws for whatever does not verify. Only an outage is more than a no. */
async function orNothing<Result>(verify: () => Promise<Result>): Promise<Result | undefined> {
  try {
    return await verify();
  } catch (error) {
    if (error instanceof AuthError) throw error;
    return undefined;
  }
}

/** A new passkey, if the answer is one to this holder's challenge. */
export function readRegistration(
  signer: Signer,
  answer: string,
  holder: string,
): Promise<{ factor: NewFactor; method: string } | undefined> {
  return orNothing(async () => {
    const party = relyingPartyOf(signer);
    const { registrationInfo: info } = await verifyRegistrationResponse({
      response: withoutAttestation(JSON.parse(answer) as RegistrationResponseJSON),
      expectedChallenge: async (challenge) => (await readChallengeOf(signer, challenge, holder)) !== undefined,
      expectedOrigin: party.origin,
      expectedRPID: party.id,
      requireUserVerification: false,
      supportedAlgorithmIDs: PASSKEY_ALGORITHMS,
    });
    if (!info || base64url.decode(info.credential.id).length > MAX_ID_BYTES) return undefined;
    const { id, publicKey, counter, transports } = info.credential;
    const stored: StoredCredential = {
      id,
      publicKey: base64url.encode(publicKey),
      transports: transports?.filter((name) => /^[\w-]{1,16}$/.test(name)).slice(0, 8),
      unverified: info.userVerified ? undefined : true,
    };
    return {
      factor: { id: passkeyIdOf(id), kind: "passkey", credential: JSON.stringify(stored), counter },
      method: methodOf(info.credentialDeviceType),
    };
  });
}

/**
 * The person whose passkey gave this answer to the holder's challenge, which is then spent. With `of`, it must be that
 * person's, as their second factor. Without, it is the whole login, and the device must have verified the person.
 */
export function checkAssertion(
  { db, signer }: { db: Database; signer: Signer },
  answer: string,
  holder: string,
  of?: Account,
): Promise<{ person: Account; method: string } | undefined> {
  return orNothing(async () => {
    const response = JSON.parse(answer) as AuthenticationResponseJSON;
    const passkey = await findPasskey(db, passkeyIdOf(response.id));
    if (!passkey?.credential) return undefined;
    const { person, counter } = passkey;
    const { userHandle } = response.response;
    if (
      person.apiuser ||
      person.companyOnly ||
      (of && of.id !== person.id) ||
      (userHandle && userHandle !== base64url.encode(person.id))
    )
      return undefined;

    const { id, publicKey, unverified } = JSON.parse(passkey.credential) as StoredCredential;
    if (!of && (unverified || !userHandle)) return undefined;
    const party = relyingPartyOf(signer);
    let challenge: { jti: string; exp: number } | undefined;
    const { verified, authenticationInfo: info } = await verifyAuthenticationResponse({
      response,
      async expectedChallenge(sent) {
        challenge = await readChallengeOf(signer, sent, holder);
        return challenge !== undefined;
      },
      expectedOrigin: party.origin,
      expectedRPID: party.id,
      credential: { id, publicKey: new Uint8Array(base64url.decode(publicKey)), counter },
      requireUserVerification: !of,
    });
    if (!verified || !challenge) return undefined;
    db.defer(notePasskeyUse(passkey.id, info.newCounter));
    return (await spendOnce(db, "challenge", challenge.jti, challenge.exp))
      ? { person, method: methodOf(info.credentialDeviceType) }
      : undefined;
  });
}
