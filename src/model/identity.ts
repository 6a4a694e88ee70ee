import { invalidRequest } from "../platform/errors.ts";
import type { Call } from "../protocol/call.ts";
import type { Identity } from "../protocol/identity.ts";
import { chooseLevel, forbidden } from "../protocol/identity.ts";
import type { Account, Membership } from "./account.ts";
import { ADMIN_PERMISSION } from "./account.ts";

/** Joins an account that gave its password with the `iPIM-*` headers that came along. */
export function identityFromAccount(account: Account, call: Call, { tenantOptional = false } = {}): Identity {
  const tenant = tenantNamedBy(account, call, tenantOptional);
  // Every other permission is held within a tenant.
  const permissions = tenant ? account.permissions : account.permissions.filter((name) => name === ADMIN_PERMISSION);
  if (!tenant && !tenantOptional && permissions.length === 0)
    throw forbidden("This account belongs to no iPIM client.");
  return {
    subject: account.id,
    nickname: account.nickname,
    tenantId: tenant?.id ?? null,
    levelId: chooseLevel(call, tenant?.levels),
    levelIds: tenant?.levels ?? [],
    permissions,
    exportResponseObjects: call.exportResponseObjects,
  };
}

function tenantNamedBy({ tenants }: Account, { tenantId }: Call, optional: boolean): Membership | undefined {
  if (tenantId !== null) {
    const tenant = tenants.find(({ id }) => id === tenantId);
    if (!tenant) throw forbidden(`iPIM-ClientId names iPIM client ${tenantId}, which this account does not belong to.`);
    return tenant;
  }
  if (tenants.length <= 1) return tenants[0];
  if (optional) return undefined;
  throw invalidRequest(`This account has several iPIM clients. Name one, such as iPIM-ClientId: ${tenants[0]?.id}.`);
}
