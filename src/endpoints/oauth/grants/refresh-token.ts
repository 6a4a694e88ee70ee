import { findTenant } from "../../../model/access.ts";
import { type Account, isIssuedTo } from "../../../model/account.ts";
import type { Terms } from "../../../model/grant.ts";
import { permissionsFor } from "../../../model/resource.ts";
import { asksForAll, formatScope, parseScope } from "../../../model/scope.ts";
import { invalidGrant, invalidScope } from "../../../platform/errors.ts";
import { MAX_TOKEN_LENGTH } from "../../../protocol/call.ts";
import { rotatesRefreshTokens, verifyRefreshToken } from "../../../services/tokens/refresh-token.ts";
import { refreshGrant } from "../../../store/redemptions.ts";
import { type GrantHandler, issueForGrant, redeemed, resourcesWithin } from "./grant.ts";

/** RFC 6749 §6. */
export const refreshToken: GrantHandler = async ({ client, params, jkt }, services) => {
  const claims = await verifyRefreshToken(services.signer, params.require("refresh_token", MAX_TOKEN_LENGTH));
  if (!claims)
    throw invalidGrant("The refresh token has expired, or is not one that this server's keys signed. Sign in again.");
  if (!isIssuedTo(claims, client)) throw invalidGrant("The refresh token was issued to another client.");
  if (claims.cnf && claims.cnf.jkt !== jkt)
    throw invalidGrant("This refresh token needs a DPoP proof by the key it is bound to.");
  const scope = narrowScope(params.get("scope"), claims.ipim_terms, client);
  const resources = await resourcesWithin(claims.ipim_terms, params, services.resources);
  const needsOneOf = permissionsFor(resources, parseScope(scope).permissions);

  const id = claims.ipim_grant;
  const presented = { id, generation: claims.ipim_generation, rotate: rotatesRefreshTokens(client), needsOneOf };
  const refresh = await refreshGrant(services.db, services.settings, presented, client);
  const grant = redeemed(refresh, { what: "refresh token", id, client }, services);
  return issueForGrant(grant, { resources, jkt, scope }, services);
};

/** A narrower scope applies to this access token alone. The grant keeps its own. */
function narrowScope(text: string | undefined, terms: Terms, client: Account): string {
  if (text === undefined) return terms.scope;
  const [asked, granted] = [parseScope(text), parseScope(terms.scope)];
  const had = [...granted.permissions, ...granted.openid];
  const kept = asked.permissions.filter((name) => !terms.dropped.split(" ").includes(name));
  if (kept.length > 0) asked.permissions = kept;
  const beyond = [...asked.permissions, ...asked.openid].find((name) => !had.includes(name));
  if (beyond) throw invalidScope(`A refresh cannot widen the scope, and ${beyond} was not granted.`);
  if (
    asked.tenants.some((label) => !granted.tenants.includes(label) && findTenant(client, label)?.id !== terms.tenantId)
  ) {
    throw invalidScope("A refresh cannot change the iPIM client.");
  }
  return asksForAll(asked) ? terms.scope : formatScope({ ...asked, tenants: granted.tenants });
}
