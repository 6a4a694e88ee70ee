import { invalidRequest } from "../../platform/errors.ts";
import { readBody } from "../http/body.ts";

export const MAX_BODY_BYTES = 1024 * 1024;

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
