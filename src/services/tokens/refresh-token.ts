import { decodeJwt } from "jose";
import type { Account } from "../../model/account.ts";
import type { Grant, Terms } from "../../model/grant.ts";
import { now } from "../../platform/clock.ts";
import type { Signer } from "./signer.ts";

/** It has the issuer for its audience and no `scope`, so that nothing takes it for an access token. */
export interface RefreshClaims {
  iss: string;
  aud: string;
  sub: string;
  iat: number;
  exp: number;
  jti: string;
  client_id: string;
  ipim_grant: string;
  ipim_generation: number;
  /** Lets a refresh request be checked in full before the generation moves on. */
  ipim_terms: Terms;
  cnf?: { jkt: string } | undefined;
}

/** RFC 9700 §4.14.2 leaves a public client no choice. */
export const rotatesRefreshTokens = ({ client }: Account): boolean => client.rotateRefreshTokens || client.public;

export function signRefreshToken(signer: Signer, grant: Grant, jkt: string | undefined): Promise<string> {
  const { client, tenantId, scope, dropped, resources } = grant;
  const claims: RefreshClaims = {
    iss: signer.issuer,
    aud: signer.issuer,
    sub: grant.person.id,
    iat: now(),
    // A client without rotation may keep its first token; D1 holds it to the idle limit.
    exp: rotatesRefreshTokens(client) ? grant.expiresAt : grant.endsAt,
    jti: crypto.randomUUID(),
    client_id: client.nickname,
    ipim_grant: grant.id,
    ipim_generation: grant.generation,
    ipim_terms: { tenantId, scope, dropped, resources },
    // RFC 9449 §5: a confidential client's token is already bound, by client authentication.
    cnf: jkt && client.client.public ? { jkt } : undefined,
  };
  return signer.sign("rt+jwt", claims);
}

export const verifyRefreshToken = (signer: Signer, token: string): Promise<RefreshClaims | undefined> =>
  signer.verify<RefreshClaims>("rt+jwt", token);

/** The resources that a refresh token names. It has not been verified, so this only says what to read ahead. */
export function resourcesNamedIn(token: string): string[] {
  try {
    return decodeJwt<RefreshClaims>(token).ipim_terms.resources.filter((uri) => typeof uri === "string");
  } catch {
    return [];
  }
}
