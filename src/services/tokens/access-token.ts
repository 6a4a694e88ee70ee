import type { Services } from "../../endpoints/services.ts";
import { type Access, remainingAccess } from "../../model/access.ts";
import type { Account } from "../../model/account.ts";
import { formatScope, parseScope } from "../../model/scope.ts";
import { now } from "../../platform/clock.ts";
import { type AccessTokenClaims, audienceOf } from "../../protocol/identity.ts";
import type { Grant } from "../../store/grants.ts";
import type { Resource } from "../../store/resources.ts";
import { selectTokenHolders } from "../../store/token-holders.ts";
import { sign, verify } from "./signer.ts";

/** The two further claims tell this server what the token depends on. Resource servers ignore them. */
export interface AccessClaims extends AccessTokenClaims {
  /** A person's token ends with its grant. */
  ipim_grant?: string | undefined;
  /** A client's own token ends with its account's epoch. */
  ipim_epoch?: number | undefined;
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

const scopeClaim = ({ tenant, permissions, openid }: Access): string =>
  formatScope({ tenants: tenant ? [String(tenant.id)] : [], permissions, openid });

/** RFC 9068 §2.2. */
export function signAccessToken(
  services: Services,
  { client, access, resources, grant, jkt }: AccessTokenOrder,
): Promise<string> {
  const subject = grant?.person ?? client;
  const audiences = new Set(access.permissions.map(audienceOf));
  for (const { uri } of resources) audiences.add(uri);
  const iat = now();
  const claims: AccessClaims = {
    iss: services.issuer,
    sub: subject.id,
    // With OpenID scopes alone, the token is good for userinfo and nothing else.
    aud: audiences.size > 0 ? [...audiences] : [services.issuer],
    iat,
    exp: iat + services.settings.accessTokenSeconds,
    jti: crypto.randomUUID(),
    client_id: client.nickname,
    scope: scopeClaim(access),
    preferred_username: subject.nickname,
    ipim_client_id: access.tenant?.id,
    ipim_client_levels: access.tenant?.levels,
    auth_time: grant?.authTime,
    cnf: jkt === undefined ? undefined : { jkt },
    ipim_grant: grant?.id,
    ipim_epoch: grant ? undefined : client.epoch,
  };
  return sign(services, "at+jwt", claims);
}

export const verifyAccessToken = (services: Services, token: string): Promise<AccessClaims | undefined> =>
  verify<AccessClaims>(services, "at+jwt", token);

export interface LiveToken {
  /** Less any permission, audience or level that has been withdrawn since. */
  claims: AccessClaims;
  subject: Account;
}

/** Verifies an access token and holds it against D1, in one trip. Undefined if it is no good. */
export async function inspectAccessToken(services: Services, token: string): Promise<LiveToken | undefined> {
  const claims = await verifyAccessToken(services, token);
  const holders = claims && (await selectTokenHolders(services.db, claims));
  if (!holders) return undefined;
  const granted = { scope: claims.scope, tenantId: claims.ipim_client_id ?? null };
  const access = remainingAccess(granted, holders.client, holders.person);
  if (!access) return undefined;
  const levels = claims.ipim_client_levels?.filter((level) => access.tenant?.levels.includes(level));
  // A resource's URI does not say whose permissions it stood for, so it goes as soon as any audience has gone.
  const held = [...new Set(access.permissions.map(audienceOf))];
  const aud = parseScope(claims.scope).permissions.every((name) => held.includes(audienceOf(name))) ? claims.aud : held;
  return { claims: { ...claims, aud, scope: scopeClaim(access), ipim_client_levels: levels }, subject: holders.person };
}
