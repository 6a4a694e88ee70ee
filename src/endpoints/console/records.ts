// Tenants, resources and providers, which are all listed, edited and deleted in the same way.

import { providerUrlOf } from "../../model/paths.ts";
import { sha256 } from "../../model/secrets.ts";
import { fieldsOf } from "../../pages/console/field.ts";
import { type Question, questionPage } from "../../pages/console/notices.tsx";
import type { Listed } from "../../pages/console/parts.tsx";
import { deleteProviderQuestion, providersAt } from "../../pages/console/providers.tsx";
import { groupsOf, type RecordKind, recordListPage, recordPage } from "../../pages/console/records.tsx";
import { deleteResourceQuestion, RESOURCES } from "../../pages/console/resources.tsx";
import { deleteTenantQuestion, TENANTS } from "../../pages/console/tenants.tsx";
import { href } from "../../pages/console/ui.ts";
import { AuthError } from "../../platform/errors.ts";
import { takenField } from "../../platform/field-errors.ts";
import type { Operation } from "../../services/admin/operation.ts";
import * as providers from "../../services/admin/operations/providers.ts";
import * as resources from "../../services/admin/operations/resources.ts";
import * as tenants from "../../services/admin/operations/tenants.ts";
import { COUNT_LIMIT, countMembers } from "../../store/admin/census.ts";
import type { Desk, Handler, Route } from "./desk.ts";
import { serveForm, staleForm } from "./forms.ts";
import { bodyOf, valuesOf } from "./values.ts";

interface Records<Item> {
  kind(desk: Desk): RecordKind<Item>;
  list(desk: Desk): Promise<Listed<Item>>;
  get: Operation<Item>;
  put: Operation<Item>;
  remove: Operation;
  /** For `remove`. The question has said what it ends. */
  force?: Record<string, string>;
  question(desk: Desk, item: Item): Question | Promise<Question>;
}

const versionOf = (item: unknown): string => sha256(JSON.stringify(item));

function routesOf<Item>(section: RecordKind<Item>["section"], records: Records<Item>): Route[] {
  const paramsOf = (desk: Desk, key: string): Record<string, string> => ({ [records.kind(desk).key.name]: key });

  async function checkIsFree(desk: Desk, key: string): Promise<void> {
    try {
      await desk.run(records.get, { params: paramsOf(desk, key) });
    } catch (error) {
      if (error instanceof AuthError && error.status === 404) return;
      throw error;
    }
    throw takenField(records.kind(desk).key.name, "Is already taken.");
  }

  const list: Handler = async (desk) =>
    desk.visit.show(recordListPage(desk.ui, records.kind(desk), await records.list(desk)));

  const edit: Handler = async (desk, key) => {
    const kind = records.kind(desk);
    const item = key === undefined ? undefined : await desk.run(records.get, { params: paramsOf(desk, key) });
    const fields = fieldsOf(groupsOf(kind, item));
    return serveForm(desk, {
      values: valuesOf(fields, item ?? kind.defaults, item ? versionOf(item) : ""),
      page: (state) => recordPage(desk.ui, kind, item, state),
      landing: () => href([section]),
      async save(typed) {
        const body = bodyOf(fields, typed);
        const name = key ?? String(body[kind.key.name] ?? "");
        if (!item) await checkIsFree(desk, name);
        else if (typed.get("seen") !== versionOf(item)) throw staleForm();
        const stored = await desk.run(records.put, { params: paramsOf(desk, name), body });
        // A record with an intro has its next steps there.
        return desk.goTo(href(kind.intro ? [section, kind.keyOf(stored)] : [section]), item ? "saved" : "created");
      },
    });
  };

  const remove: Handler = async (desk, key = "") => {
    const params = paramsOf(desk, key);
    const item = await desk.run(records.get, { params });
    const question = await records.question(desk, item);
    const back: [string, string] = [records.kind(desk).titleOf(item), href([section, key])];
    return serveForm(desk, {
      values: valuesOf([], {}, versionOf(item)),
      page: (state) => questionPage(desk.ui, { section, back }, question, state),
      landing: () => href([section]),
      async save(typed) {
        if (typed.get("seen") !== versionOf(item)) throw staleForm();
        await desk.run(records.remove, { params, query: records.force });
        return desk.goTo(href([section]), "deleted");
      },
    });
  };

  return [
    [`/${section}`, list],
    [`/new/${section}`, edit, "form"],
    [`/${section}/*`, edit, "form"],
    [`/${section}/*/delete`, remove, "form"],
  ];
}

const FORCE = { force: "true" };

export const RECORD_ROUTES: Route[] = [
  ...routesOf("tenants", {
    kind: () => TENANTS,
    list: (desk) => desk.run(tenants.listTenants, { query: desk.paging() }),
    get: tenants.getTenant,
    put: tenants.putTenant,
    remove: tenants.deleteTenant,
    force: FORCE,
    question: async ({ ui, admin }, tenant) =>
      deleteTenantQuestion(tenant, ui.count(await countMembers(admin.db, tenant.id), COUNT_LIMIT)),
  }),
  ...routesOf("resources", {
    kind: () => RESOURCES,
    list: (desk) => desk.run(resources.listResources, { query: desk.paging() }),
    get: resources.getResource,
    put: resources.putResource,
    remove: resources.deleteResource,
    question: (_, resource) => deleteResourceQuestion(resource),
  }),
  ...routesOf("providers", {
    kind: ({ admin }) => providersAt(providerUrlOf(admin.issuer, "NAME", "callback")),
    list: async (desk) => ({ ...(await desk.run(providers.listProviders)), nextCursor: null }),
    get: providers.getProvider,
    put: providers.putProvider,
    remove: providers.deleteProvider,
    force: FORCE,
    question: (_, provider) => deleteProviderQuestion(provider),
  }),
];
