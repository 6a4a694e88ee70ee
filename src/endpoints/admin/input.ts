import type * as z from "zod";
import { fieldErrorsOf, formatPath, WORDING } from "../../model/schemas/issues.ts";
import { invalidRequest } from "../../platform/errors.ts";
import { readBody } from "../http/body.ts";
import { InvalidFields, invalidField } from "./problem.ts";

export const MAX_BODY_BYTES = 1024 * 1024;
const MAX_DEPTH = 8;
const MAX_ENTRIES = 1000;

/** Bytes that were not UTF-8 arrive as U+FFFD, and D1 would store a lone surrogate as one. */
const isDamaged = (text: string): boolean => text.includes("\uFFFD") || !text.isWellFormed();

/** Bounds the work of the schemas, and refuses what no field may hold. */
function checkShape(value: unknown, path: PropertyKey[] = []): void {
  const refuse = (message: string): InvalidFields => invalidField(formatPath(path), message);
  if (typeof value === "string" && isDamaged(value))
    throw refuse("Is not valid UTF-8. It may have been sent as Latin-1.");
  if (typeof value !== "object" || value === null) return;
  if (path.length >= MAX_DEPTH) throw refuse(`Is nested more than ${MAX_DEPTH} levels deep.`);
  const keys = Object.keys(value);
  if (keys.length > MAX_ENTRIES) throw refuse(`The limit is ${MAX_ENTRIES} entries.`);
  if (keys.includes("__proto__")) throw refuse("No field can be named __proto__.");
  for (const [key, child] of Object.entries(value))
    checkShape(child, [...path, Array.isArray(value) ? Number(key) : key]);
}

export function parseInput<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  checkShape(value);
  const result = schema.safeParse(value, WORDING);
  if (!result.success) throw new InvalidFields(fieldErrorsOf(result.error));
  return result.data;
}

/** The API takes no cookies, so the media type guards nothing and is not checked. */
export async function readJson(request: Request): Promise<unknown> {
  const text = (await readBody(request, MAX_BODY_BYTES)).replace(/^\uFEFF/, "");
  // An empty PUT would strip an account of everything, so only POST may go without a body.
  if (!text && request.method === "POST") return {};
  try {
    return JSON.parse(text);
  } catch {
    // Not the parser's message, which quotes the body.
    throw invalidRequest("The body must be a JSON object.");
  }
}

/** An empty parameter counts as omitted. */
export function queryOf({ searchParams }: URL): Record<string, string> {
  const given = [...searchParams].filter(([, value]) => value !== "");
  const query = Object.fromEntries(given);
  if (Object.keys(query).length < given.length) throw invalidRequest("A query parameter was sent more than once.");
  return query;
}

/** The router leaves a broken escape as it is, which would name an account that nobody meant. */
export function checkPath({ pathname }: URL): void {
  try {
    decodeURIComponent(pathname);
  } catch {
    throw invalidRequest("The path is not percent-encoded UTF-8.");
  }
}
