import type { Access } from "../../model/access.ts";
import type { Account } from "../../model/account.ts";
import { amrOf, authTimeOf, BY_PROVIDER } from "../../model/assurance.ts";
import { mappedClaims } from "../../model/claims.ts";
import type { Grant } from "../../model/grant.ts";
import type { Resource } from "../../model/resource.ts";
import { formatScope } from "../../model/scope.ts";
import { now } from "../../platform/clock.ts";
import { perIsolate } from "../../platform/isolate.ts";
import { type AccessTokenClaims, audienceOf } from "../../protocol/identity.ts";
import type { Signer } from "./signer.ts";

/** The further claims tell this server what the token depends on. Resource servers ignore them. */
export interface AccessClaims extends AccessTokenClaims {
  /** A person's token ends with its grant. */
  ipim_grant?: string | undefined;
  /** A client's own token ends with its account's epoch. */
  ipim_epoch?: number | undefined;
  /** The serial number of the tenant's latest deletion, of itself or of a level. Absent if there has been none. */
  ipim_removals?: number | undefined;
}

export interface AccessTokenOrder {
  client: Account;
  access: Access;
  resources: Resource[];
  /** Absent when the client acts for itself. */
  grant?: Grant;
  /** The thumbprint of the DPoP key to bind the token to. */
  jkt: string | undefined;
}

export const scopeClaim = ({ tenant, permissions, openid }: Access): string =>
  formatScope({ tenants: tenant ? [String(tenant.id)] : [], permissions, openid });

/** In seconds. A token from a provider's login ends when the provider must be asked again, so a leaver keeps none. */
export const lifeOf = ({ tokenSeconds }: Signer, grant: Grant | undefined): number =>
  grant?.proof.includes(BY_PROVIDER) ? Math.max(1, Math.min(tokenSeconds, grant.endsAt - now())) : tokenSeconds;

/** Worked out once for an integration, whose `Access` is the same object from call to call. */
const termsOf = perIsolate((access: Access) => ({
  scope: scopeClaim(access),
  audiences: [...new Set(access.permissions.map(audienceOf))],
  latestRemoval: Math.max(0, ...Object.values(access.tenant?.removals ?? {})) || undefined,
}));

/** RFC 9068 §2.2. */
export function signAccessToken(
  signer: Signer,
  { client, access, resources, grant, jkt }: AccessTokenOrder,
): Promise<string> {
  const subject = grant?.person ?? client;
  const { scope, audiences: own, latestRemoval } = termsOf(access);
  const audiences = resources.length > 0 ? [...new Set([...own, ...resources.map(({ uri }) => uri)])] : own;
  const iat = now();
  const { accessTokenType, signingAlg } = client.client;
  const claims: AccessClaims = {
    iss: signer.issuer,
    sub: subject.id,
    // With OpenID scopes alone, the token is good for userinfo and nothing else.
    aud: audiences.length > 0 ? audiences : [signer.issuer],
    iat,
    exp: iat + lifeOf(signer, grant),
    jti: crypto.randomUUID(),
    client_id: client.nickname,
    scope,
    preferred_username: subject.nickname,
    ipim_client_id: access.tenant?.id,
    ipim_client_levels: access.tenant?.levels,
    auth_time: grant && authTimeOf(grant),
    amr: grant && amrOf(grant.proof),
    cnf: jkt === undefined ? undefined : { jkt },
    token_use: accessTokenType === "JWT" ? "access" : undefined,
    ipim_grant: grant?.id,
    ipim_epoch: grant ? undefined : client.epoch,
    ipim_removals: latestRemoval,
  };
  const mapped = mappedClaims(client, subject, access);
  return signer.sign(accessTokenType, mapped ? { ...mapped, ...claims } : claims, signingAlg);
}

export const verifyAccessToken = (signer: Signer, token: string): Promise<AccessClaims | undefined> =>
  signer.verify<AccessClaims>("at+jwt", token);
