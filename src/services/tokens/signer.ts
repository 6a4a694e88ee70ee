import { CompactSign, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from "jose";
import { SIGNING_ALGORITHMS } from "../../model/keys/jwk.ts";
import { AuthError } from "../../platform/errors.ts";
import { isAccessToken } from "../../protocol/identity.ts";
import type { Keys } from "../keys/keys.ts";

/** The `typ` header keeps the kinds apart: each reader accepts exactly one. Under `JWT`, `isAccessToken` does. */
export type TokenType = "at+jwt" | "rt+jwt" | "logout+jwt" | "challenge+jwt" | "JWT";

const encoder = new TextEncoder();

/** The one place that signs tokens, and that verifies our own. */
export class Signer {
  readonly issuer: string;
  /** The life of access and ID tokens. */
  readonly tokenSeconds: number;
  readonly #keys: Keys;

  constructor(keys: Keys, issuer: string, tokenSeconds: number) {
    this.#keys = keys;
    this.issuer = issuer;
    this.tokenSeconds = tokenSeconds;
  }

  async sign(typ: TokenType, claims: object, alg: "RS256" | null = null): Promise<string> {
    const { signer, kid } = (!alg && this.#keys.freshRing?.main) || (await this.#keys.keyFor(alg));
    return await new CompactSign(encoder.encode(JSON.stringify(claims)))
      .setProtectedHeader({ alg: signer.alg, typ, kid })
      .sign(signer.privateKey);
  }

  /** The claims of one of our own tokens, or undefined for anything else. An outage is thrown, not taken for a bad token. */
  async verify<Claims>(
    typ: TokenType,
    token: string,
    { evenIfExpired = false } = {},
  ): Promise<(Claims & JWTPayload) | undefined> {
    const keyFor: JWTVerifyGetKey = async ({ kid }) => {
      const key = await this.#keys.findPublic(kid);
      if (!key) throw new Error("unknown key");
      return key;
    };
    try {
      const clockTolerance = evenIfExpired ? Number.MAX_SAFE_INTEGER : 0;
      const options = {
        issuer: this.issuer,
        algorithms: SIGNING_ALGORITHMS,
        requiredClaims: ["exp"],
        clockTolerance,
      };
      const { payload, protectedHeader } = await jwtVerify<Claims & { token_use?: unknown }>(token, keyFor, options);
      return (isAccessToken(protectedHeader.typ, payload) ? "at+jwt" : protectedHeader.typ) === typ
        ? payload
        : undefined;
    } catch (error) {
      if (error instanceof AuthError) throw error;
      return undefined;
    }
  }
}
