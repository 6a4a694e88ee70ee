import { CompactSign, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from "jose";
import type { Services } from "../../endpoints/services.ts";
import { SIGNING_ALGORITHMS } from "../../model/keys/jwk.ts";
import { AuthError } from "../../platform/errors.ts";
import { findPublicKey, keyRingOf } from "../keys/ring.ts";

/** The `typ` header keeps the kinds apart: each reader accepts exactly one. */
export type TokenType = "at+jwt" | "rt+jwt" | "logout+jwt" | "JWT";

const encoder = new TextEncoder();

/** The one place that signs. */
export async function sign(services: Services, typ: TokenType, claims: object): Promise<string> {
  const { signer, kid } = await keyRingOf(services);
  return new CompactSign(encoder.encode(JSON.stringify(claims)))
    .setProtectedHeader({ alg: signer.alg, typ, kid })
    .sign(signer.privateKey);
}

/** The claims of one of our own tokens, or undefined for anything else. An outage is thrown, not taken for a bad token. */
export async function verify<Claims>(
  services: Services,
  typ: TokenType,
  token: string,
  { evenIfExpired = false } = {},
): Promise<(Claims & JWTPayload) | undefined> {
  const keyFor: JWTVerifyGetKey = async ({ kid }) => {
    const key = await findPublicKey(services, kid);
    if (!key) throw new Error("unknown key");
    return key;
  };
  try {
    const clockTolerance = evenIfExpired ? Number.MAX_SAFE_INTEGER : 0;
    const options = {
      issuer: services.issuer,
      typ,
      algorithms: SIGNING_ALGORITHMS,
      requiredClaims: ["exp"],
      clockTolerance,
    };
    return (await jwtVerify<Claims>(token, keyFor, options)).payload;
  } catch (error) {
    if (error instanceof AuthError) throw error;
    return undefined;
  }
}
