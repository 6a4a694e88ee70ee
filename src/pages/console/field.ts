import type { Tenant } from "../../model/schemas/records.ts";
import type { FieldError } from "../../platform/field-errors.ts";
import type { Text } from "./ui.ts";

/** One control of a form. Forms are tables of these, which serve both for showing and for reading them. */
export interface Field {
  /** Its path in the admin API's body, such as `client.requirePkce`. */
  name: string;
  kind:
    | "text"
    | "number"
    | "date"
    | "secret"
    | "flag"
    | "choice"
    | "multiline"
    | "lines"
    | "pairs"
    | "json"
    | "levels"
    | "groups"
    | "permissions"
    | "tenants";
  label: Text;
  hint?: Text;
  /** Emptied, it is sent as null. Any other empty text is left out. */
  nullable?: boolean;
  required?: boolean;
  /** For pairs that the API merges with the stored ones: a name that goes is sent as null. */
  merged?: boolean;
  /** For a choice. The value is the API's. */
  options?: [value: string | number | boolean | null, label: Text][];
}

export interface Group {
  title?: Text;
  lead?: Text;
  fields: Field[];
}

export const fieldsOf = (groups: Group[]): Field[] => groups.flatMap(({ fields }) => fields);

/** A form as it is to be shown: with the stored values, or with what was typed and what is wrong with that. */
export interface FormState {
  values: URLSearchParams;
  errors: FieldError[];
  /** A refusal that no field is to blame for. */
  problem?: { message: string; stale: boolean } | undefined;
}

/** The tenants that a form offers. With `more`, there are others, which are named by their number. */
export interface TenantChoices {
  items: Tenant[];
  more: boolean;
}

/** The field that an error's path lies in: the one with the longest name that begins it. */
export const blamed = (fields: Field[], path: string): Field | undefined =>
  fields
    .filter(({ name }) => path === name || path.startsWith(`${name}.`) || path.startsWith(`${name}[`))
    .sort((a, b) => b.name.length - a.name.length)[0];
