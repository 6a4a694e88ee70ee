import { invalidScope, refuse } from "../platform/errors.ts";
import { type Account, ADMIN_PERMISSION, foldName, type Membership } from "./account.ts";
import type { Terms } from "./grant.ts";
import type { Resource } from "./resource.ts";
import { permissionsFor } from "./resource.ts";
import { asksForAll, formatScope, parseScope, type Scope } from "./scope.ts";

/** What a token may do. Its `tenants` keep the request's spelling, because some clients fail on a changed scope. */
export interface Access extends Scope {
  /** With the levels that client and person both hold. */
  tenant: Membership | null;
}

/** The error code for what the person lacks. The token endpoint has no `access_denied` (RFC 6749 §5.2). */
type Denial = "access_denied" | "invalid_scope";

export const findTenant = ({ tenants }: Account, label: string): Membership | undefined =>
  /^\d+$/.test(label)
    ? tenants.find(({ id }) => id === Number(label))
    : tenants.find(({ name }) => foldName(name) === foldName(label));

function sharedTenants(client: Account, person: Account): Membership[] {
  if (person === client) return client.tenants;
  return client.tenants.flatMap((tenant) => {
    const held = person.tenants.find(({ id }) => id === tenant.id);
    return held ? { ...tenant, levels: tenant.levels.filter((level) => held.levels.includes(level)) } : [];
  });
}

const isOutsider = (client: Account, person: Account): boolean =>
  client.client.membersOnly && person.id !== client.id && sharedTenants(client, person).length === 0;

/** Checks what can be checked before anyone has signed in, and gives the tenant that the scope names. */
export function checkClientScope(scope: Scope, client: Account): Membership | undefined {
  const lacking = scope.permissions.find((permission) => !client.permissions.includes(permission));
  if (lacking) throw invalidScope(`This client does not hold the permission ${lacking}.`);
  const named = scope.tenants.map((label) => findTenant(client, label));
  if (named.includes(undefined))
    throw invalidScope("The scope names an iPIM client that this client does not belong to.");
  if (named.some((tenant) => tenant !== named[0]))
    throw invalidScope("The scope names several iPIM clients. A token is for one.");
  return named[0];
}

/** Checks, before anyone has signed in, that the client could get a token for each of these resources. */
export function checkClientResources(scope: Scope, client: Account, resources: Resource[]): void {
  permissionsFor(resources, wantedPermissions(scope, client));
}

const wantedPermissions = (scope: Scope, client: Account): string[] =>
  asksForAll(scope) ? client.permissions.filter((name) => name !== ADMIN_PERMISSION) : scope.permissions;

function sharedPermissions(scope: Scope, client: Account, person: Account, denial: Denial): string[] {
  const permissions = wantedPermissions(scope, client).filter((name) => person.permissions.includes(name));
  if (permissions.length === 0 && (scope.permissions.length > 0 || asksForAll(scope))) {
    throw refuse(denial, "This account holds none of the permissions that the client asks for.");
  }
  return permissions;
}

const needTenant = (permissions: string[]): boolean => permissions.some((name) => name !== ADMIN_PERMISSION);

/** The tenants that the person must pick from. Empty when the scope leaves no choice. */
export function tenantChoices(scope: Scope, client: Account, person: Account): Membership[] {
  if (scope.tenants.length > 0 || !needTenant(sharedPermissions(scope, client, person, "access_denied"))) return [];
  const shared = sharedTenants(client, person);
  return shared.length > 1 ? shared : [];
}

/** The scope rules. A client that acts for itself is its own person. */
export function resolveAccess(scope: Scope, client: Account, person: Account, denial: Denial): Access {
  const named = checkClientScope(scope, client);
  if (isOutsider(client, person)) throw refuse(denial, "This application is only for members of its iPIM clients.");
  const permissions = sharedPermissions(scope, client, person, denial);
  if (!named && !needTenant(permissions)) return { ...scope, permissions, tenant: null };

  const [tenant, another] = sharedTenants(client, person).filter(({ id }) => !named || id === named.id);
  if (!tenant)
    throw refuse(denial, `This account does not belong to ${named ? "that" : "any"} iPIM client of the application.`);
  if (another) {
    throw invalidScope(
      `The scope names no iPIM client, and this account has several. Add one, such as client:${tenant.id}.`,
    );
  }
  return { tenants: [scope.tenants[0] ?? String(tenant.id)], permissions, openid: scope.openid, tenant };
}

/** The access as a grant stores it. Throws if it has no permission for one of the resources. */
export function termsOf(asked: Scope, access: Access, resources: Resource[]): Terms {
  permissionsFor(resources, access.permissions);
  return {
    tenantId: access.tenant?.id ?? null,
    scope: formatScope(access),
    dropped: asked.permissions.filter((name) => !access.permissions.includes(name)).join(" "),
    resources: resources.map(({ uri }) => uri),
  };
}

/** What is left of an earlier grant, now that the accounts may have changed. Undefined if nothing is. */
export function remainingAccess(
  granted: { scope: string; tenantId: number | null },
  client: Account,
  person: Account,
): Access | undefined {
  if (isOutsider(client, person)) return undefined;
  const scope = parseScope(granted.scope);
  const permissions = scope.permissions.filter(
    (name) => client.permissions.includes(name) && person.permissions.includes(name),
  );
  const tenant =
    granted.tenantId === null ? null : sharedTenants(client, person).find(({ id }) => id === granted.tenantId);
  if (tenant === undefined || (permissions.length === 0 && scope.permissions.length > 0)) return undefined;
  return { ...scope, permissions, tenant };
}
