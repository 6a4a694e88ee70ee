import { foldName } from "../model/account.ts";
import type { Tenant } from "../model/schemas/records.ts";
import { CliError, EXIT } from "./errors.ts";

/** A tenant by number or name, as in a scope, with or without `client:`. */
export function findTenantIn(tenants: Tenant[], label: string): Tenant | undefined {
  const key = foldName(label).replace(/^client:/, "");
  return tenants.find(({ id, name }) => (/^\d+$/.test(key) ? id === Number(key) : foldName(name) === key));
}

export function requireTenant(tenants: Tenant[], label: string): Tenant {
  const tenant = findTenantIn(tenants, label);
  if (!tenant) throw new CliError(`There is no tenant ${label}. See ipim-auth tenants list.`, EXIT.notFound);
  return tenant;
}
