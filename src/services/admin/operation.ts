import * as z from "zod";
import { parseInput } from "../../model/schemas/parse.ts";
import type { Requester } from "../../platform/requester.ts";
import type { Settings } from "../../platform/settings.ts";
import type { Change } from "../../store/admin/change.ts";
import { applyChange } from "../../store/admin/change.ts";
import type { Database } from "../../store/database.ts";
import type { Keys } from "../keys/keys.ts";
import type { Mailer } from "../mail/mailer.ts";
import type { Sealer } from "../sealing/sealer.ts";
import type { LogoutNotices } from "../sessions/logout-notices.ts";

/** An authenticated administrator, and what an operation may touch on their behalf. */
export interface Admin {
  caller: { subject: string; nickname: string };
  requester: Requester;
  db: Database;
  settings: Settings;
  keys: Keys;
  sealer: Sealer;
  notices: LogoutNotices;
  mailer: Mailer;
  issuer: string;
  /** Empties this isolate's caches. */
  changed(): void;
}

export interface Outcome<Body> {
  body?: Body;
  created?: boolean;
}

/** An operation's input as a face has received it, unchecked. */
export interface Input {
  params?: Record<string, string>;
  query?: Record<string, string>;
  body?: unknown;
}

interface Description {
  summary: string;
  /** It can make something new. */
  creates?: boolean;
}

/** One thing that an administrator can do. Its schemas check the input, and describe it in the OpenAPI document. */
export interface Operation<Reply = unknown> extends Description {
  params: z.ZodObject;
  query: z.ZodObject;
  body: z.ZodType | undefined;
  reply: z.ZodType | undefined;
  run(input: Input, admin: Admin): Promise<Outcome<Reply>>;
}

type Parsed<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

export function operation<Params extends z.ZodRawShape, Query extends z.ZodRawShape, Body, Reply>(
  spec: Description & { params?: Params; query?: Query; body?: z.ZodType<Body>; reply?: z.ZodType<Reply> },
  handle: (
    input: { params: Parsed<Params>; query: Parsed<Query>; body: Body },
    admin: Admin,
  ) => Promise<Outcome<NoInfer<Reply>>>,
): Operation<Reply> {
  const params = z.object(spec.params ?? {});
  const query = z.strictObject(spec.query ?? {});
  const { body, reply } = spec;
  async function run(input: Input, admin: Admin): Promise<Outcome<Reply>> {
    const checked = {
      params: parseInput(params, input.params ?? {}) as Parsed<Params>,
      query: parseInput(query, input.query ?? {}) as Parsed<Query>,
      body: (body && parseInput(body, input.body)) as Body,
    };
    return handle(checked, admin);
  }
  return { ...spec, params, query, body, reply, run };
}

/** The one way to write: guarded, audited under the caller's name, and in force on this isolate at once. */
export async function commit({ db, requester, caller, changed }: Admin, change: Change): Promise<void> {
  try {
    await applyChange(db, requester, { ...change, event: { ...change.event, actor: caller.nickname } });
  } finally {
    // Also after a failure, which D1 can report for a write that it stored.
    changed();
  }
}
