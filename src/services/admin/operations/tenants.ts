import { flagParameter, idParameter, textParameter } from "../../../model/schemas/fields.ts";
import { Tenant, TenantInput } from "../../../model/schemas/records.ts";
import { conflict, invalidField, notFound, takenField } from "../../../platform/field-errors.ts";
import {
  memberCount,
  otherTenantNamed,
  removeTenant,
  replaceLevels,
  selectTenant,
  selectTenantPage,
  tenantIsMissing,
  upsertTenant,
} from "../../../store/admin/tenants.ts";
import { commit, operation } from "../operation.ts";
import { PAGING, pageOf, readPage } from "../paging.ts";

const ONE = { params: { id: idParameter } };

export const listTenants = operation(
  {
    summary: "List tenants (iPIM clients) by id",
    query: { q: textParameter.optional().describe("Part of the name."), ...PAGING },
    reply: pageOf(Tenant),
  },
  async ({ query }, { db }) => ({
    body: await readPage(query, (slice) => selectTenantPage(db, query.q, slice)),
  }),
);

export const getTenant = operation(
  { ...ONE, summary: "Read a tenant", reply: Tenant },
  async ({ params: { id } }, { db }) => {
    const tenant = await selectTenant(db, id);
    if (!tenant) throw notFound(`tenant ${id}`);
    return { body: tenant };
  },
);

export const putTenant = operation(
  {
    ...ONE,
    summary: "Create or replace a tenant. A level that is left out is taken from every membership",
    creates: true,
    body: TenantInput,
    reply: Tenant,
  },
  async ({ params: { id }, body }, admin) => {
    if ((body.id ?? id) !== id) throw invalidField("id", "Is not the one in the path.");
    const { name } = body;
    const levels = body.levels?.toSorted((a, b) => a.id - b.id);
    const before = await selectTenant(admin.db, id);
    const after = { id, name, levels: levels ?? before?.levels ?? [] };
    if (JSON.stringify(before) === JSON.stringify(after)) return { body: after };
    const detail = { name, levels: levels?.map((level) => level.id) };
    await commit(admin, {
      event: { event: before ? "tenant.updated" : "tenant.created", target: String(id), detail },
      guards: [
        {
          violation: otherTenantNamed(id, name),
          error: (other) => takenField("name", `Tenant ${other} has this name.`),
        },
      ],
      writes: [upsertTenant(id, name), ...(levels ? replaceLevels(id, levels) : [])],
    });
    return { body: after, created: !before };
  },
);

export const deleteTenant = operation(
  {
    ...ONE,
    summary: "Delete a tenant and revoke its grants",
    query: { force: flagParameter.optional().describe("Also if it has members, who then lose it.") },
  },
  async ({ params: { id }, query: { force } }, admin) => {
    const missing = { violation: tenantIsMissing(id), error: () => notFound(`tenant ${id}`) };
    const inUse = {
      violation: memberCount(id),
      error: (count: string) => conflict(`Tenant ${id} still has members (${count}). Remove them, or use force.`),
    };
    await commit(admin, {
      event: { event: "tenant.deleted", target: String(id) },
      guards: force ? [missing] : [missing, inUse],
      writes: removeTenant(id),
    });
    return {};
  },
);
