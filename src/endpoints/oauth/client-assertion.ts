import {
  createLocalJWKSet,
  decodeJwt,
  decodeProtectedHeader,
  errors,
  type JSONWebKeySet,
  type JWTPayload,
  type JWTVerifyOptions,
  type JWTVerifyResult,
  jwtVerify,
} from "jose";
import { type Account, foldName, isClient } from "../../model/account.ts";
import { publicUrlOf, urlOf } from "../../model/paths.ts";
import { HOUR, now } from "../../platform/clock.ts";
import { AuthError, invalidClient } from "../../platform/errors.ts";
import { CLIENT_ALGORITHMS } from "../../protocol/dpop.ts";
import { spendOnce } from "../../store/spent.ts";
import type { Params } from "../http/params.ts";
import type { Services } from "../services.ts";

const ASSERTION_TYPE = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";
const LEEWAY_SECONDS = 30;

const notVerified = (): AuthError =>
  invalidClient("The client_assertion is not a JWT signed by a registered key of the client that its sub names.");

const isOfClaim = (error: unknown): error is errors.JWTClaimValidationFailed | errors.JWTExpired =>
  error instanceof errors.JWTClaimValidationFailed || error instanceof errors.JWTExpired;

/** The client that an assertion claims to come from. */
export function assertedClientId(assertion: string, params: Params): string {
  if (params.get("client_assertion_type") !== ASSERTION_TYPE) {
    throw invalidClient(`Send client_assertion together with client_assertion_type=${ASSERTION_TYPE}.`);
  }
  const clientId = subjectOf(assertion);
  if (foldName(params.get("client_id") ?? clientId) !== foldName(clientId)) {
    throw invalidClient("The client_id is not the sub of the client_assertion.");
  }
  return clientId;
}

/** `private_key_jwt`: RFC 7523 §2.2 and §3. */
export async function authenticateByAssertion(
  assertion: string,
  request: Request,
  { issuer, db, accounts, usage }: Services,
): Promise<Account> {
  const clientId = subjectOf(assertion);
  const audience = [issuer, urlOf(issuer, "token"), publicUrlOf(issuer, request)];
  const options = { issuer: clientId, audience, algorithms: CLIENT_ALGORITHMS, clockTolerance: LEEWAY_SECONDS };
  async function verify(live: boolean): Promise<{ client: Account; payload: JWTPayload }> {
    const client = await accounts.find(
      clientId,
      (account) => isClient(account) && !account.client.public && account.client.jwks !== null,
      live,
    );
    if (!client?.client.jwks) throw notVerified();
    return verifyWithAny(assertion, client.client.jwks, options).then(
      ({ payload }) => ({ client, payload }),
      // The key may be newer than the cached account.
      (error: unknown) => (live || isOfClaim(error) ? Promise.reject(error) : verify(true)),
    );
  }
  const { client, payload } = await verify(false).catch((error: unknown) => {
    if (error instanceof AuthError) throw error;
    // Claims are looked at only after the signature, so this tells a stranger nothing.
    throw isOfClaim(error)
      ? invalidClient(`The ${error.claim} of the client_assertion is missing, wrong or out of date.`)
      : notVerified();
  });
  const { jti, exp, aud } = payload;
  // An assertion that also names another server could have been handed to that one.
  if (![aud].flat().every((name) => audience.includes(name ?? ""))) {
    throw invalidClient("The aud of the client_assertion must name this server alone.");
  }
  if (exp === undefined || exp > now() + HOUR + LEEWAY_SECONDS) {
    throw invalidClient("The client_assertion needs an exp at most one hour ahead.");
  }
  if (typeof jti !== "string" || !jti) throw invalidClient("The client_assertion needs a jti.");
  if (!(await spendOnce(db, "assertion", `${client.id} ${jti}`, Math.ceil(exp) + LEEWAY_SECONDS))) {
    throw invalidClient("This client_assertion has been used. Make one for each request.");
  }
  usage.note(client);
  return client;
}

function subjectOf(assertion: string): string {
  try {
    const { sub } = decodeJwt(assertion);
    if (typeof sub === "string") return sub;
  } catch {
    // Refused below, like a JWT without a subject.
  }
  throw notVerified();
}

/** RFC 9864 gives EdDSA over this curve a second name. */
const sameAlgorithm = (a: string | undefined, b: string | undefined): boolean =>
  a?.replace("Ed25519", "EdDSA") === b?.replace("Ed25519", "EdDSA");

/** A `kid` is a hint (RFC 7515 §4.1.4), so it rules a key out only if both sides have one. */
function keysFitting(jwt: string, { keys }: JSONWebKeySet): JSONWebKeySet {
  const { kid, alg } = decodeProtectedHeader(jwt);
  return {
    keys: keys.map((key) => ({ ...key, kid: key.kid ?? kid, alg: sameAlgorithm(key.alg, alg) ? alg : key.alg })),
  };
}

/** Several keys can fit; jose then leaves the trying to its caller. */
async function verifyWithAny(jwt: string, jwks: JSONWebKeySet, options: JWTVerifyOptions): Promise<JWTVerifyResult> {
  try {
    return await jwtVerify(jwt, createLocalJWKSet(keysFitting(jwt, jwks)), options);
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    for await (const key of error) {
      try {
        return await jwtVerify(jwt, key, options);
      } catch (failure) {
        if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
      }
    }
    throw error;
  }
}
