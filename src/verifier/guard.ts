import { forbidden, type Identity, isPermission, lacksPermission } from "../protocol/identity.ts";

/** What a call must meet. Every member that is present applies. */
export interface Guard {
  /** One permission, or several that are all needed. */
  permission?: string | readonly string[];
  /** Such as `ipim-supply.api`: GET, HEAD and OPTIONS need its `:read`, and every other method its `:write`. */
  readWrite?: string;
  /** The tenant that the call must work in, or several to choose from. */
  tenant?: number | readonly number[];
}

/** No guard reads `levelIds`, so an identity that a program builds itself need not have it. */
type Guarded = Omit<Identity, "levelIds"> & Partial<Identity>;

export const GUARD_MEMBERS: readonly (keyof Guard)[] = ["permission", "readWrite", "tenant"];

const READ_METHODS = ["GET", "HEAD", "OPTIONS"];

const listOf = (value: unknown): readonly unknown[] => (Array.isArray(value) ? value : [value]);

const namesPermission = (value: unknown): value is string => typeof value === "string" && isPermission(value);

function checkPermissions(identity: Guarded, value: unknown): void {
  const needed = listOf(value);
  if (needed.length === 0 || !needed.every(namesPermission)) {
    throw new TypeError("A guard must name a permission, such as ipim-supply.api:read.");
  }
  const lacking = needed.find((name) => !identity.permissions.includes(name));
  if (lacking) throw Object.assign(lacksPermission(lacking), { scope: needed.join(" ") });
}

function checkTenant({ tenantId }: Guarded, value: unknown): void {
  const allowed = listOf(value);
  if (!allowed.every((id) => typeof id === "number")) throw new TypeError("A guard must name a tenant by its number.");
  if (tenantId === null || !allowed.includes(tenantId)) throw forbidden("This belongs to another iPIM client.");
}

/** With the members that it inherits, as from a class's getters. A function or a promise has none, and would pass. */
function membersOf(guard: Guard): Set<string> {
  if (Object.prototype.toString.call(guard) !== "[object Object]") {
    throw new TypeError("A guard must be an object with permission, readWrite or tenant, and not a promise of one.");
  }
  return new Set([...Object.keys(guard), ...GUARD_MEMBERS.filter((name) => name in guard)]);
}

/** Throws a 403 `AuthError`. A misspelt or undefined member is a `TypeError`, so that no slip opens the API. */
export function enforce(identity: Guarded, method: string, guard: Guard): void {
  for (const name of membersOf(guard)) {
    const value = guard[name as keyof Guard];
    if (name === "permission") checkPermissions(identity, value);
    else if (name === "tenant") checkTenant(identity, value);
    else if (name === "readWrite") {
      checkPermissions(identity, value && `${value}:${READ_METHODS.includes(method) ? "read" : "write"}`);
    } else throw new TypeError(`A guard has permission, readWrite or tenant, but no ${name}.`);
  }
}
