import type { Services } from "../../endpoints/services.ts";
import { type AuthError, refuse } from "../../platform/errors.ts";
import { audienceOf } from "../../protocol/identity.ts";
import { type Resource, selectResources } from "../../store/resources.ts";
import { cacheDeadline } from "./accounts.ts";

const MAX_RESOURCES = 10;

const invalidTarget = (description: string): AuthError => refuse("invalid_target", description);

/** RFC 8707 §2: the registered APIs that a request names. One that names none gets those of its grant. */
export async function findResources(services: Services, asked: string[], granted: string[] = []): Promise<Resource[]> {
  const uris = asked.length > 0 ? [...new Set(asked)] : granted;
  if (uris.length === 0) return [];
  if (uris.length > MAX_RESOURCES) throw invalidTarget(`A request names at most ${MAX_RESOURCES} resources.`);
  if (granted.length > 0 && !uris.every((uri) => granted.includes(uri))) {
    throw invalidTarget("The resource is not among those of the original request.");
  }
  const cache = services.isolate.resources;
  let found = uris.map((uri) => cache.get(uri));
  if (found.includes(undefined)) {
    const until = cacheDeadline(services);
    const rows = await selectResources(services.db, uris);
    found = uris.map((uri) => rows.find((row) => row.uri === uri) ?? null);
    for (const [index, uri] of uris.entries()) cache.set(uri, found[index] ?? null, until);
  }
  return found.map((resource) => {
    if (!resource) throw invalidTarget("The resource is not a registered API. An administrator can register it.");
    return resource;
  });
}

/** The permissions that apply to these APIs. Each must get at least one, or its token would be good for nothing. */
export function permissionsFor(resources: Resource[], permissions: string[]): string[] {
  if (resources.length === 0) return permissions;
  const idle = resources.find(({ audience }) => !permissions.some((name) => audienceOf(name) === audience));
  if (idle) throw invalidTarget(`The scope has no permission for the resource ${idle.uri}.`);
  return permissions.filter((name) => resources.some(({ audience }) => audienceOf(name) === audience));
}
