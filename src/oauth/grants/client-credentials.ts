import { resolveAccess } from "../../accounts/access.ts";
import { findResources } from "../../accounts/resources.ts";
import { parseScope } from "../../accounts/scope.ts";
import { invalidScope, refuse } from "../../errors.ts";
import { issueTokens } from "../../tokens/issue.ts";
import type { GrantHandler } from "./grant.ts";

/** RFC 6749 §4.4: the client acts for itself, so there is no person and no refresh token. */
export const clientCredentials: GrantHandler = async ({ client, params, jkt }, services) => {
  if (client.client.public) throw refuse("unauthorized_client", "A public client cannot use client_credentials.");
  const scope = parseScope(params.get("scope"));
  if (scope.openid.length > 0) throw invalidScope("The OpenID scopes need a person, and client_credentials has none.");
  const access = resolveAccess(scope, client, client, "invalid_scope");
  const resources = await findResources(services, params.all("resource"));
  return issueTokens(services, { client, access, resources, jkt });
};
