import * as z from "zod";
import { parseInput, queryOf, readJson } from "../../endpoints/admin/input.ts";
import type { Services } from "../../endpoints/services.ts";
import type { Identity } from "../../protocol/identity.ts";
import { applyChange, type Change } from "../../store/admin/change.ts";

/** A request by an authenticated administrator. */
export interface Admin {
  services: Services;
  caller: Identity;
}

export interface Outcome<Body> {
  body?: Body;
  created?: boolean;
}

interface Description {
  /** The `operationId`. */
  id: string;
  method: "GET" | "PUT" | "POST" | "PATCH" | "DELETE";
  /** Below the API's root, with parameters in braces. */
  path: string;
  summary: string;
  /** Answers 201 when it makes something new. */
  creates?: boolean;
  /** The reply is not a changed object, so `iPIM-ExportResponseObjects: false` does not withhold it. */
  alwaysReplies?: boolean;
}

/** One route. The same schemas check its input and make its part of the OpenAPI document. */
export interface Operation extends Description {
  params: z.ZodObject;
  query: z.ZodObject;
  body: z.ZodType | undefined;
  reply: z.ZodType | undefined;
  run(request: Request, params: Record<string, string>, admin: Admin): Promise<Outcome<unknown>>;
}

type Parsed<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

export function operation<Params extends z.ZodRawShape, Query extends z.ZodRawShape, Body, Reply>(
  spec: Description & { params?: Params; query?: Query; body?: z.ZodType<Body>; reply?: z.ZodType<Reply> },
  handle: (
    input: { params: Parsed<Params>; query: Parsed<Query>; body: Body },
    admin: Admin,
  ) => Promise<Outcome<NoInfer<Reply>>>,
): Operation {
  const params = z.object(spec.params ?? {});
  const query = z.strictObject(spec.query ?? {});
  const { body, reply } = spec;
  async function run(request: Request, pathParams: Record<string, string>, admin: Admin): Promise<Outcome<unknown>> {
    const input = {
      params: parseInput(params, pathParams) as Parsed<Params>,
      query: parseInput(query, queryOf(new URL(request.url))) as Parsed<Query>,
      body: (body && parseInput(body, await readJson(request))) as Body,
    };
    return handle(input, admin);
  }
  return { ...spec, params, query, body, reply, run };
}

/** The one way to write: guarded, audited under the caller's name, and in force on this isolate at once. */
export async function commit({ services, caller }: Admin, change: Change): Promise<void> {
  try {
    await applyChange(services, { ...change, event: { ...change.event, actor: caller.nickname } });
  } finally {
    // Also after a failure, which D1 can report for a write that it stored.
    services.isolate.forget();
  }
}
