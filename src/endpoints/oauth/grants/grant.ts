import { remainingAccess } from "../../../model/access.ts";
import type { Account } from "../../../model/account.ts";
import type { Grant, Terms } from "../../../model/grant.ts";
import type { Resource } from "../../../model/resource.ts";
import { permissionsFor } from "../../../model/resource.ts";
import { parseScope } from "../../../model/scope.ts";
import { type AuthError, invalidGrant, invalidScope } from "../../../platform/errors.ts";
import { audienceOf } from "../../../protocol/identity.ts";
import { issueTokens, type TokenReply } from "../../../services/tokens/issue.ts";
import { recordEvent } from "../../../store/audit.ts";
import { keepPreviousGeneration, markRevoked, type Redemption } from "../../../store/grants.ts";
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

/** Checks `resource` against the terms. This comes before the write, so that a mistake spends no code or token. */
export async function resourcesWithin(
  terms: Pick<Terms, "scope" | "resources">,
  params: Params,
  services: Services,
): Promise<Resource[]> {
  const resources = await services.resources.find(params.all("resource"), terms.resources);
  permissionsFor(resources, parseScope(terms.scope).permissions);
  return resources;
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
  const access = remainingAccess({ scope, tenantId: grant.tenantId }, grant.client, grant.person);
  const served = resources.filter(({ audience }) => access?.permissions.some((name) => audienceOf(name) === audience));
  if (!access || (resources.length > 0 && served.length === 0)) throw withdrawn(grant, services);
  return issueTokens(services.signer, { client: grant.client, access, resources: served, grant, jkt }, nonce);
}

/** Nothing of what was asked for is left. If that goes for the whole grant, it ends here. */
function withdrawn(grant: Grant, services: Services): AuthError {
  if (remainingAccess(grant, grant.client, grant.person)) {
    services.db.defer(keepPreviousGeneration(grant));
    return invalidScope("The account no longer holds the permissions asked for. The rest of the grant stands.");
  }
  const event = { event: "grant.revoked", target: grant.id, detail: { reason: "access withdrawn" } };
  services.db.defer(markRevoked(grant.id), recordEvent(services.requester, event));
  return invalidGrant("The account no longer holds the iPIM client or the permissions of this grant.");
}
