import { invalidRequest } from "../../platform/errors.ts";
import { mediaTypeOf, readBody } from "./body.ts";

export const FORM_TYPE = "application/x-www-form-urlencoded";
export const MAX_FORM_BYTES = 64 * 1024;
const MAX_PARAMS = 100;
const MAX_VALUE_LENGTH = 4096;

/** Request parameters by RFC 6749 §3.1: an empty one counts as omitted, and none may come twice. */
export class Params {
  /** Copied out once, since each call to URLSearchParams crosses into the runtime. */
  readonly #values = new Map<string, string[]>();

  constructor(encoded: string) {
    let count = 0;
    new URLSearchParams(encoded).forEach((value, name) => {
      if (++count > MAX_PARAMS) throw invalidRequest(`The request has more than ${MAX_PARAMS} parameters.`);
      const values = this.#values.get(name) ?? [];
      if (value) values.push(value);
      this.#values.set(name, values);
    });
  }

  /** For the few parameters that may be repeated. */
  all(name: string, maxLength = MAX_VALUE_LENGTH): string[] {
    const values = this.#values.get(name) ?? [];
    if (values.some((value) => value.length > maxLength)) {
      throw invalidRequest(`The parameter ${name} is longer than ${maxLength} characters.`);
    }
    return values;
  }

  get(name: string, maxLength?: number): string | undefined {
    const values = this.all(name, maxLength);
    if (values.length > 1) throw invalidRequest(`The parameter ${name} was sent more than once.`);
    return values[0];
  }

  require(name: string, maxLength?: number): string {
    const value = this.get(name, maxLength);
    if (value === undefined) throw invalidRequest(`The parameter ${name} is missing.`);
    return value;
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  /** These parameters alone, encoded. Whatever else was sent, a secret perhaps, goes no further. */
  encode(names: readonly string[]): string {
    const kept = [...this.#values].filter(([name]) => names.includes(name));
    return new URLSearchParams(
      kept.flatMap(([name, values]) => values.map((value): [string, string] => [name, value])),
    ).toString();
  }
}

export const readQuery = (request: Request): Params => new Params(new URL(request.url).search);

export async function readForm(request: Request): Promise<Params> {
  // Size before type, so that every oversized body gets the same answer.
  const body = await readBody(request, MAX_FORM_BYTES);
  if (mediaTypeOf(request) !== FORM_TYPE) throw invalidRequest(`Send the parameters in the body, as ${FORM_TYPE}.`);
  return new Params(body);
}
