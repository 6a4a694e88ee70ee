import { invalidRequest } from "../../platform/errors.ts";
import { mediaTypeOf, readBody } from "./body.ts";

export const FORM_TYPE = "application/x-www-form-urlencoded";
export const MAX_FORM_BYTES = 64 * 1024;
const MAX_PARAMS = 100;
const MAX_VALUE_LENGTH = 4096;

/** A slice keeps its whole text alive, and some values end up in caches. */
const MAX_SLICED_LENGTH = 1024;

const decode = (text: string): string => (/[%+]/.test(text) ? decodeURIComponent(text.replaceAll("+", " ")) : text);

/** What URLSearchParams reads. It is asked only about odd or long text, since each call to it crosses into the runtime. */
function pairsOf(encoded: string): [name: string, value: string][] {
  try {
    if (encoded.length <= MAX_SLICED_LENGTH && /^\w+=[^&]*(?:&\w+=[^&]*)*$/.test(encoded)) {
      return encoded.split("&").map((pair) => {
        const at = pair.indexOf("=");
        return [pair.slice(0, at), decode(pair.slice(at + 1))];
      });
    }
  } catch {
    // An escape that is broken, or not UTF-8.
  }
  return [...new URLSearchParams(encoded)];
}

/** Request parameters by RFC 6749 §3.1: an empty one counts as omitted, and none may come twice. */
export class Params {
  readonly #values = new Map<string, string[]>();

  constructor(encoded: string) {
    const pairs = pairsOf(encoded);
    if (pairs.length > MAX_PARAMS) throw invalidRequest(`The request has more than ${MAX_PARAMS} parameters.`);
    for (const [name, value] of pairs) {
      const values = this.#values.get(name) ?? [];
      if (value) values.push(value);
      this.#values.set(name, values);
    }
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
