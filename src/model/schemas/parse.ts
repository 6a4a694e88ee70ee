import type * as z from "zod";
import { InvalidFields, invalidField } from "../../platform/field-errors.ts";
import { fieldErrorsOf, formatPath, WORDING } from "./issues.ts";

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
