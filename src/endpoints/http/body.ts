import { Buffer } from "node:buffer";
import { AuthError, invalidRequest } from "../../platform/errors.ts";

const tooLarge = (limit: number): AuthError =>
  new AuthError(413, "invalid_request", `The request body is larger than ${limit / 1024} KB.`);

/** The body as UTF-8 text. A chunked body is given up as soon as it passes the limit. */
export async function readBody(request: Request, limit: number): Promise<string> {
  const declared = request.headers.get("Content-Length");
  if (Number(declared) > limit) throw tooLarge(limit);
  try {
    // The runtime holds a body to its declared length.
    return declared === null ? await readChunks(request, limit) : await request.text();
  } catch (error) {
    throw error instanceof AuthError ? error : invalidRequest("The request body ended early.");
  }
}

async function readChunks({ body }: Request, limit: number): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.byteLength;
    if (size > limit) throw tooLarge(limit);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}

/** The media type without its parameters, in lower case. */
export function mediaTypeOf(request: Request): string {
  const type = request.headers.get("Content-Type") ?? "";
  const end = type.indexOf(";");
  return (end < 0 ? type : type.slice(0, end)).trim().toLowerCase();
}
