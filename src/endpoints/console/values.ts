// Between the admin API's JSON and a form's text, by the table of fields.

import type { Field } from "../../pages/console/field.ts";
import type { FieldError } from "../../platform/field-errors.ts";
import { InvalidFields } from "../../platform/field-errors.ts";
import { CODECS, Unreadable } from "./codecs.ts";

export type Body = Record<string, unknown>;

const valueAt = (source: unknown, path: string): unknown =>
  path.split(".").reduce((object, key) => (object as Body | undefined)?.[key], source);

/** An object is merged with what other fields have put at its path. */
function putAt(body: Body, [key = "", ...rest]: string[], value: unknown): Body {
  const held = body[key] as Body | undefined;
  if (rest.length > 0) body[key] = putAt(held ?? {}, rest, value);
  else body[key] = held ? { ...(value as Body), ...held } : value;
  return body;
}

/** A field's stored value, less the members that have a field of their own. */
function storedValue(field: Field, fields: Field[], source: unknown): unknown {
  const value = valueAt(source, field.name);
  if (field.kind !== "pairs") return value;
  const isOwn = ([key]: [string, unknown]): boolean => !fields.some(({ name }) => name === `${field.name}.${key}`);
  return Object.fromEntries(Object.entries(value ?? {}).filter(isOwn));
}

/** The form that shows `source`. `seen` names its version. */
export function valuesOf(fields: Field[], source: unknown, seen = ""): URLSearchParams {
  const values = new URLSearchParams({ seen });
  for (const field of fields) {
    const value = storedValue(field, fields, source);
    if (value === undefined || value === null) continue;
    for (const text of CODECS[field.kind].show(value as never)) values.append(field.name, text);
  }
  return values;
}

function readField(field: Field, values: URLSearchParams): unknown {
  // A browser sends every line break as CRLF.
  return CODECS[field.kind].read(
    values.getAll(field.name).map((text) => text.replace(/\r\n?/g, "\n")),
    field,
  );
}

/**
 * The body that a submitted form stands for. With `before`, only what the person has changed, so that a value which
 * text cannot carry exactly stays as it is.
 */
export function bodyOf(fields: Field[], typed: URLSearchParams, before?: unknown): Body {
  const shown = before === undefined ? undefined : valuesOf(fields, before);
  const body: Body = {};
  const errors: FieldError[] = [];
  for (const field of fields) {
    try {
      const value = readField(field, typed);
      const old = shown && readField(field, shown);
      if (value === undefined || JSON.stringify(value) === JSON.stringify(old)) continue;
      const gone = field.merged && Object.fromEntries(Object.keys(old ?? {}).map((key) => [key, null]));
      putAt(body, field.name.split("."), gone ? { ...gone, ...(value as Body) } : value);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      errors.push({ field: field.name, message: error.message });
    }
  }
  if (errors.length > 0) throw new InvalidFields(errors);
  return body;
}
