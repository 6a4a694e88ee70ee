import { invalidScope } from "../platform/errors.ts";
import { isPermission } from "../protocol/identity.ts";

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

export const formatScope = ({ tenants, permissions, openid }: Scope): string =>
  tenants
    .map((tenant) => TENANT_PREFIX + tenant)
    .concat(permissions, openid)
    .join(" ");

/** A scope that names no permission and no OpenID scope asks for all that can be had. */
export const asksForAll = ({ permissions, openid }: Scope): boolean => permissions.length + openid.length === 0;
