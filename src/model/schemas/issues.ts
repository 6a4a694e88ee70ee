import type * as z from "zod";
import type { FieldError } from "../../platform/field-errors.ts";

/** A key is the caller's text, so only its start is quoted. */
export const formatPath = (path: readonly PropertyKey[]): string =>
  path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step).slice(0, 64).toWellFormed()}`))
    .join("")
    .replace(/^\./, "") || "body";

const KINDS: Record<string, string> = {
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "an object",
  record: "an object",
};

const UNITS: Record<string, string> = { string: " characters", array: " entries" };

/** Plain sentences in place of zod's. None quotes the value, which may be a secret. */
export const WORDING: z.core.ParseContext<z.core.$ZodIssue> = {
  error(issue) {
    if (issue.code === "invalid_type") {
      return issue.input === undefined ? "Is required." : `Must be ${KINDS[issue.expected] ?? `a ${issue.expected}`}.`;
    }
    if (issue.code === "too_big") return `The limit is ${issue.maximum}${UNITS[issue.origin] ?? ""}.`;
    if (issue.code === "too_small") {
      return UNITS[issue.origin] ? "Must not be empty." : `Must be at least ${issue.minimum}.`;
    }
    if (issue.code === "invalid_value") return `Must be ${issue.values.join(" or ")}.`;
    return undefined;
  },
};

export const fieldErrorsOf = ({ issues }: z.ZodError): FieldError[] =>
  issues.flatMap((issue) =>
    issue.code === "unrecognized_keys"
      ? issue.keys.map((key) => ({ field: formatPath([...issue.path, key]), message: "Is not a known field." }))
      : { field: formatPath(issue.path), message: issue.message },
  );
