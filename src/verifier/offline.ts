import { type CryptoKey, decodeJwt, decodeProtectedHeader, errors, type JWTVerifyOptions, jwtVerify } from "jose";
import { type AuthError, invalidToken } from "../protocol/error.ts";
import { type AccessTokenClaims, isAccessToken } from "../protocol/identity.ts";
import { NO_KID, TOKEN_ALGORITHMS } from "./jwks.ts";
import { KeyCache } from "./key-cache.ts";
import type { Config } from "./options.ts";

const NOT_ACCESS_TOKEN = "The token is not a signed access token. Refresh tokens and ID tokens do not open an API.";

const CLAIM_PROBLEMS: Record<string, string> = {
  iss: "The token is from another issuer.",
  aud: "The token is for another audience.",
};

function decoded<Part>(decode: (token: string) => Part, token: string): Part {
  try {
    return decode(token);
  } catch {
    throw invalidToken(NOT_ACCESS_TOKEN);
  }
}

/** RFC 9068 §4. Checked before the key is looked up, so that another kind of token never causes a fetch. */
function readHeader(token: string): { kid: string; plain: boolean } {
  const { typ, alg = "", kid = NO_KID } = decoded(decodeProtectedHeader, token);
  if (
    !isAccessToken(typ, typ === "JWT" ? decoded(decodeJwt<AccessTokenClaims>, token) : {}) ||
    !TOKEN_ALGORITHMS.includes(alg) ||
    typeof kid !== "string"
  )
    throw invalidToken(NOT_ACCESS_TOKEN);
  return { kid, plain: typ === "JWT" };
}

/** Our own words, since jose's may quote the token. */
function explain(error: unknown): AuthError {
  if (error instanceof errors.JWTExpired) return invalidToken("The token has expired.");
  if (error instanceof errors.JWTClaimValidationFailed) {
    return invalidToken(CLAIM_PROBLEMS[error.claim] ?? `The token's ${error.claim} claim is missing or not valid.`);
  }
  return invalidToken("The token's signature is not valid.");
}

const hasIdentity = (claims: AccessTokenClaims): boolean =>
  typeof claims.sub === "string" && typeof claims.scope === "string" && typeof claims.preferred_username === "string";

/** Gives the function that verifies an access token against the issuer's cached keys. */
export function offlineVerifier(config: Config): (token: string) => Promise<AccessTokenClaims> {
  const keys = new KeyCache(config);
  const rules: JWTVerifyOptions = {
    issuer: config.issuer,
    audience: config.audience,
    requiredClaims: ["exp"],
    clockTolerance: config.leewaySeconds,
  };
  // All tokens of one key have the same header, so it is parsed and checked once. An ID token can share a plain one.
  let last: { header: string; kid: string; plain: boolean } | undefined;

  async function lookUp(kid: string, token: string): Promise<CryptoKey> {
    // Not verified yet. A false `iat` only makes this token's refusal come sooner or later.
    const { iat = Number.POSITIVE_INFINITY } = decoded(decodeJwt, token);
    const key = await keys.find(kid, (Number(iat) + 1 + config.leewaySeconds) * 1000);
    if (!key) throw invalidToken("The token is signed with a key that the issuer does not publish. Get a new token.");
    return key;
  }

  return async (token) => {
    const header = token.slice(0, token.indexOf(".") + 1);
    if (header !== last?.header || last.plain) last = { header, ...readHeader(token) };
    const { kid } = last;
    const key = keys.fresh(kid) ?? (await lookUp(kid, token));
    let claims: AccessTokenClaims;
    try {
      claims = (await jwtVerify<AccessTokenClaims>(token, key, rules)).payload;
    } catch (error) {
      throw explain(error);
    }
    if (!hasIdentity(claims)) throw invalidToken("The token lacks sub, scope or preferred_username.");
    return claims;
  };
}
