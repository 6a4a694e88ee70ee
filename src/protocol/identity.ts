import type { Call } from "./call.ts";
import { AuthError } from "./error.ts";

/** Who is calling, whichever kind of credential they sent. */
export interface Identity {
  /** The account's id. It never changes and is never reused. */
  subject: string;
  nickname: string;
  /** Null only for a credential that carries no tenant's permissions. */
  tenantId: number | null;
  /** Null when the call names no level. */
  levelId: number | null;
  /** The levels that the caller holds in the tenant, by which an API can limit a call that names none. */
  levelIds: number[];
  permissions: string[];
  exportResponseObjects: boolean;
}

/** The claims of an access token (RFC 9068). */
export interface AccessTokenClaims {
  iss: string;
  sub: string;
  aud: string[];
  exp: number;
  iat: number;
  jti: string;
  client_id: string;
  scope: string;
  preferred_username: string;
  /** The tenant's number. */
  ipim_client_id?: number;
  /** The levels of that tenant which the token may work in. */
  ipim_client_levels?: number[];
  auth_time?: number;
  /** How the person signed in (RFC 8176), such as `pwd`, `otp` and `mfa`. */
  amr?: string[];
  /** `access` on a token whose header says `JWT`, as an ID token's does. No other kind of token has this claim. */
  token_use?: "access" | undefined;
  /** Present on a token bound to a DPoP key (RFC 9449 §6.1). */
  cnf?: { jkt: string };
}

/** `<audience>.<name>`. Tenants (`client:…`) and the OpenID scopes do not have this form. */
export const isPermission = (value: string): boolean => /^[\w-]+\.[\w.:-]+$/.test(value);

export const audienceOf = (permission: string): string => permission.slice(0, permission.indexOf("."));

export const forbidden = (description: string): AuthError => new AuthError(403, "insufficient_scope", description);

export const lacksPermission = (permission: string): AuthError => forbidden(`This needs the permission ${permission}.`);

/** The level that the call names, if the caller holds it. */
export function chooseLevel({ levelId }: Call, held: readonly number[] = []): number | null {
  if (levelId !== null && !held.includes(levelId)) {
    throw forbidden(`iPIM-ClientLevelId names level ${levelId}, which the caller does not hold in this iPIM client.`);
  }
  return levelId;
}

/** Joins a verified token with the `iPIM-*` headers that came with it. */
export function identityFromToken(claims: AccessTokenClaims, call: Call): Identity {
  const tenantId = claims.ipim_client_id ?? null;
  if (call.tenantId !== null && call.tenantId !== tenantId) {
    throw forbidden(`iPIM-ClientId names iPIM client ${call.tenantId}, and the token was not issued for it.`);
  }
  return {
    subject: claims.sub,
    nickname: claims.preferred_username,
    tenantId,
    levelId: chooseLevel(call, claims.ipim_client_levels),
    levelIds: [...(claims.ipim_client_levels ?? [])],
    permissions: claims.scope.split(" ").filter(isPermission),
    exportResponseObjects: call.exportResponseObjects,
  };
}

/** RFC 9068 §4 has the header say so. Under the plain type, which some Java libraries need, a claim does. */
export const isAccessToken = (typ: unknown, claims: { token_use?: unknown }): boolean =>
  typeof typ === "string" &&
  (/^(application\/)?at\+jwt$/i.test(typ) || (typ === "JWT" && claims.token_use === "access"));
