import { invalidScope } from "../platform/errors.ts";
import { isPermission } from "../protocol/identity.ts";
import { ADMIN_PERMISSION } from "./account.ts";

export const OPENID_SCOPES = ["openid", "profile", "email", "offline_access"];

const TENANT_PREFIX = "client:";

/** A `scope` value, sorted by kind. */
export interface Scope {
  /** What followed each `client:`, a number or a name. */
  tenants: string[];
  permissions: string[];
  openid: string[];
}

export function parseScope(text: string | null | undefined): Scope {
  const scope: Scope = { tenants: [], permissions: [], openid: [] };
  const values = new Set(text?.match(/\S+/g));
  for (const value of values) {
    if (value.startsWith(TENANT_PREFIX)) scope.tenants.push(value.slice(TENANT_PREFIX.length));
    else if (OPENID_SCOPES.includes(value)) scope.openid.push(value);
    else if (isPermission(value)) scope.permissions.push(value);
    // OpenID Connect Core §3.1.2.1 has unknown values ignored, such as `phone` or `groups`.
    else if (!values.has("openid")) {
      throw invalidScope(
        "The scope has an unknown value. It takes client:<iPIM client> and permissions such as ipim-core.api, separated by spaces.",
      );
    }
  }
  return scope;
}

/** An API that is shown such a token could replay it at the admin API. */
export const mixesAdmin = (permissions: string[]): boolean =>
  permissions.length > 1 && permissions.includes(ADMIN_PERMISSION);

/** The scope of a new request. */
export function parseRequestedScope(text: string | undefined, separateAdminTokens: boolean): Scope {
  const scope = parseScope(text);
  if (separateAdminTokens && mixesAdmin(scope.permissions)) {
    throw invalidScope(`${ADMIN_PERMISSION} needs a token of its own. Ask for the other permissions separately.`);
  }
  return scope;
}

export const formatScope = ({ tenants, permissions, openid }: Scope): string =>
  [...tenants.map((tenant) => TENANT_PREFIX + tenant), ...permissions, ...openid].join(" ");

/** A scope that names no permission and no OpenID scope asks for all that can be had. */
export const asksForAll = ({ permissions, openid }: Scope): boolean => permissions.length + openid.length === 0;
