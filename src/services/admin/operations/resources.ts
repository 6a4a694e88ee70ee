import { invalidField, notFound, takenField } from "../../../endpoints/admin/problem.ts";
import { Resource, ResourceInput, resourceName } from "../../../model/schemas/records.ts";
import {
  deleteResource,
  listResources,
  otherResourceAt,
  resourceIsMissing,
  selectResource,
  upsertResource,
} from "../../../store/admin/resources.ts";
import { commit, type Operation, operation } from "../operation.ts";
import { PAGING, pageOf, readPage } from "../paging.ts";

const ONE = { path: "/resources/{name}", params: { name: resourceName } };

const list = operation(
  {
    id: "listResources",
    method: "GET",
    path: "/resources",
    summary: "List the APIs that a resource parameter may name (RFC 8707)",
    query: PAGING,
    reply: pageOf(Resource),
  },
  async ({ query }, { services }) => ({ body: await readPage(query, (slice) => listResources(services.db, slice)) }),
);

const read = operation(
  { ...ONE, id: "getResource", method: "GET", summary: "Read a resource", reply: Resource },
  async ({ params: { name } }, { services }) => {
    const resource = await selectResource(services.db, name);
    if (!resource) throw notFound(`resource ${name}`);
    return { body: resource };
  },
);

const replace = operation(
  {
    ...ONE,
    id: "putResource",
    method: "PUT",
    summary: "Register or replace a resource",
    creates: true,
    body: ResourceInput,
    reply: Resource,
  },
  async ({ params: { name }, body: { name: named = name, ...detail } }, admin) => {
    if (named !== name) throw invalidField("name", "Is not the one in the path.");
    const before = await selectResource(admin.services.db, name);
    const after = { name, ...detail };
    if (before?.uri === after.uri && before.audience === after.audience) return { body: after };
    await commit(admin, {
      event: { event: before ? "resource.updated" : "resource.created", target: name, detail },
      guards: [
        { violation: otherResourceAt(after), error: (other) => takenField("uri", `Resource ${other} has this URI.`) },
      ],
      writes: [upsertResource(after)],
    });
    return { body: after, created: !before };
  },
);

const remove = operation(
  { ...ONE, id: "deleteResource", method: "DELETE", summary: "Delete a resource" },
  async ({ params: { name } }, admin) => {
    await commit(admin, {
      event: { event: "resource.deleted", target: name },
      guards: [{ violation: resourceIsMissing(name), error: () => notFound(`resource ${name}`) }],
      writes: [deleteResource(name)],
    });
    return {};
  },
);

export const resourceOperations: Operation[] = [list, read, replace, remove];
