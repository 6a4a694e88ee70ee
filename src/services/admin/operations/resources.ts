import { Resource, ResourceInput, resourceName } from "../../../model/schemas/records.ts";
import { invalidField, notFound, takenField } from "../../../platform/field-errors.ts";
import {
  otherResourceAt,
  removeResource,
  resourceIsMissing,
  selectResource,
  selectResourcePage,
  upsertResource,
} from "../../../store/admin/resources.ts";
import { commit, operation } from "../operation.ts";
import { PAGING, pageOf, readPage } from "../paging.ts";

const ONE = { params: { name: resourceName } };

export const listResources = operation(
  {
    summary: "List the APIs that a resource parameter may name (RFC 8707)",
    query: PAGING,
    reply: pageOf(Resource),
  },
  async ({ query }, { db }) => ({ body: await readPage(query, (slice) => selectResourcePage(db, slice)) }),
);

export const getResource = operation(
  { ...ONE, summary: "Read a resource", reply: Resource },
  async ({ params: { name } }, { db }) => {
    const resource = await selectResource(db, name);
    if (!resource) throw notFound(`resource ${name}`);
    return { body: resource };
  },
);

export const putResource = operation(
  {
    ...ONE,
    summary: "Register or replace a resource",
    creates: true,
    body: ResourceInput,
    reply: Resource,
  },
  async ({ params: { name }, body: { name: named = name, ...detail } }, admin) => {
    if (named !== name) throw invalidField("name", "Is not the one in the path.");
    const before = await selectResource(admin.db, name);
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

export const deleteResource = operation(
  { ...ONE, summary: "Delete a resource" },
  async ({ params: { name } }, admin) => {
    await commit(admin, {
      event: { event: "resource.deleted", target: name },
      guards: [{ violation: resourceIsMissing(name), error: () => notFound(`resource ${name}`) }],
      writes: [removeResource(name)],
    });
    return {};
  },
);
