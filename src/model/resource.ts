import type { AuthError } from "../platform/errors.ts";
import { refuse } from "../platform/errors.ts";
import { audienceOf } from "../protocol/identity.ts";

/** An API that a `resource` parameter may name (RFC 8707). */
export interface Resource {
  uri: string;
  /** The first part of the permissions that apply to it, such as `ipim-supply`. */
  audience: string;
}

export const invalidTarget = (description: string): AuthError => refuse("invalid_target", description);

export const isServedBy = ({ audience }: Resource, permissions: string[]): boolean =>
  permissions.some((name) => audienceOf(name) === audience);

/** The permissions that apply to these APIs. Each must get at least one, or its token would be good for nothing. */
export function permissionsFor(resources: Resource[], permissions: string[]): string[] {
  if (resources.length === 0) return permissions;
  const idle = resources.find((resource) => !isServedBy(resource, permissions));
  if (idle) throw invalidTarget(`The scope has no permission for the resource ${idle.uri}.`);
  return permissions.filter((name) => resources.some(({ audience }) => audienceOf(name) === audience));
}
