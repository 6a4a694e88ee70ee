import { remainingAccess } from "../../../model/access.ts";
import type { Account } from "../../../model/account.ts";
import { stillSuffices } from "../../../model/assurance.ts";
import type { Grant, Terms } from "../../../model/grant.ts";
import type { Resource } from "../../../model/resource.ts";
import { invalidTarget, isServedBy, permissionsFor } from "../../../model/resource.ts";
import { parseScope } from "../../../model/scope.ts";
import { type AuthError, invalidGrant, invalidScope } from "../../../platform/errors.ts";
import type { Resources } from "../../../services/directory/resources.ts";
import { issueTokens, type TokenReply } from "../../../services/tokens/issue.ts";
import { recordEvent } from "../../../store/audit.ts";
import { markRevoked } from "../../../store/grants.ts";
import type { Redemption } from "../../../store/redemptions.ts";
import type { Params } from "../../http/params.ts";
import type { Services } from "../../services.ts";

/** A token request whose client has been authenticated. */
export interface TokenRequest {
  client: Account;
  params: Params;
  /** The thumbprint of the DPoP key that the request proved. */
  jkt: string | undefined;
}

export type GrantHandler = (request: TokenRequest, services: Services) => Promise<TokenReply>;

/** The resources that a token of this grant is for. This comes before the write, so that a mistake spends nothing. */
export async function resourcesWithin(
  terms: Pick<Terms, "scope" | "resources">,
  params: Params,
  registry: Resources,
): Promise<Resource[]> {
  const asked = params.all("resource");
  if (asked.length === 0) return remainingResources(terms, await registry.stillRegistered(terms.resources));
  if (terms.resources.length > 0 && !asked.every((uri) => terms.resources.includes(uri))) {
    throw invalidTarget("The resource is not among those of the original request.");
  }
  const resources = await registry.find(asked);
  permissionsFor(resources, parseScope(terms.scope).permissions);
  return resources;
}

/** A grant goes on without a resource that is deleted or changed. Without any, its tokens would reach further than meant. */
export function remainingResources(terms: Pick<Terms, "scope" | "resources">, registered: Resource[]): Resource[] {
  const { permissions } = parseScope(terms.scope);
  const remaining = registered.filter((resource) => isServedBy(resource, permissions));
  if (terms.resources.length > 0 && remaining.length === 0) {
    throw invalidGrant("The resources of this grant are no longer registered. Sign in again.");
  }
  return remaining;
}

/** The grant that was redeemed, or `invalid_grant`. */
export function redeemed(
  { grant, reused }: Redemption,
  { what, id, client }: { what: "code" | "refresh token"; id: string; client: Account },
  services: Services,
): Grant {
  if (grant) return grant;
  if (!reused) throw invalidGrant(`The ${what} has expired, been used or been revoked. Sign in again.`);
  const event = what === "code" ? "code.reused" : "token.reused";
  services.db.defer(recordEvent(services.requester, { event, actor: client.nickname, target: id }));
  throw invalidGrant(`The ${what} has been used before, so its grant is now revoked. Sign in again.`);
}

/** Issues for what both accounts still hold of the grant, or of the part of it in `scope`. */
export function issueForGrant(
  grant: Grant,
  {
    resources,
    jkt,
    scope = grant.scope,
    nonce,
  }: { resources: Resource[]; jkt: string | undefined; scope?: string; nonce?: string | undefined },
  services: Services,
): Promise<TokenReply> {
  if (!stillSuffices(grant, services.settings)) {
    throw revoked(
      grant,
      "sign-in too weak",
      "This grant's sign-in is no longer enough: it needs a second factor, or the company's login. Sign in again.",
      services,
    );
  }
  const access = remainingAccess({ scope, tenantId: grant.tenantId }, grant.client, grant.person);
  const served = resources.filter((resource) => isServedBy(resource, access?.permissions ?? []));
  if (!access || (resources.length > 0 && served.length === 0)) throw withdrawn(grant, services);
  for (const account of [grant.person, grant.client]) services.usage.note(account);
  return issueTokens(services.signer, { client: grant.client, access, resources: served, grant, jkt }, nonce);
}

/** Nothing of what was asked for is left. If that goes for the whole grant, it ends here. */
function withdrawn(grant: Grant, services: Services): AuthError {
  if (remainingAccess(grant, grant.client, grant.person)) {
    return invalidScope("The account no longer holds the permissions asked for. The rest of the grant stands.");
  }
  return revoked(
    grant,
    "access withdrawn",
    "The account no longer holds the iPIM client or the permissions of this grant.",
    services,
  );
}

function revoked({ id }: Grant, reason: string, description: string, { db, requester }: Services): AuthError {
  db.defer(markRevoked(id), recordEvent(requester, { event: "grant.revoked", target: id, detail: { reason } }));
  return invalidGrant(description);
}
