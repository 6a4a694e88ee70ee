import { type Access, resolveAccess } from "../../../model/access.ts";
import type { Account } from "../../../model/account.ts";
import { parseRequestedScope } from "../../../model/scope.ts";
import { invalidScope, refuse } from "../../../platform/errors.ts";
import { issueTokens } from "../../../services/tokens/issue.ts";
import type { GrantHandler } from "./grant.ts";

/** RFC 6749 §4.4: the client acts for itself, so there is no person and no refresh token. */
export const clientCredentials: GrantHandler = async ({ client, params, jkt }, services) => {
  if (client.client.public) throw refuse("unauthorized_client", "A public client cannot use client_credentials.");
  const access = ownAccess(client, params.get("scope"), services.settings.separateAdminTokens);
  const resources = params.has("resource") ? await services.resources.find(params.all("resource")) : [];
  return await issueTokens(services.signer, { client, access, resources, jkt });
};

/** An integration asks for the same scope every time. The answer lives and dies with the cached account. */
const lastAnswers = new WeakMap<Account, { asked: string | undefined; access: Access }>();

function ownAccess(client: Account, asked: string | undefined, separateAdminTokens: boolean): Access {
  const last = lastAnswers.get(client);
  if (last && last.asked === asked) return last.access;
  const scope = parseRequestedScope(asked, separateAdminTokens);
  if (scope.openid.length > 0) throw invalidScope("The OpenID scopes need a person, and client_credentials has none.");
  const access = resolveAccess(scope, client, client, "invalid_scope");
  lastAnswers.set(client, { asked, access });
  return access;
}
