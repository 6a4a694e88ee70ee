import { providerFailed } from "../../model/provider.ts";
import { isSecureUri } from "../../model/uris.ts";
import { AuthError } from "../../platform/errors.ts";

const TIMEOUT_MS = 5000;
const MAX_BYTES = 256 * 1024;

const failed = (url: string, what: string): AuthError => providerFailed(`${new URL(url).origin} ${what}.`);

/** The one way to call a provider: bounded in time and size, and without following a redirect. */
export async function boundedFetch(url: string, init: RequestInit = {}): Promise<Response> {
  if (!isSecureUri(url)) throw providerFailed("One of the provider's endpoints does not use https.");
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  try {
    const response = await fetch(url, { ...init, redirect: "manual", signal });
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of response.body ?? []) {
      size += chunk.byteLength;
      if (size > MAX_BYTES) throw failed(url, `sent more than ${MAX_BYTES / 1024} KB`);
      chunks.push(chunk);
    }
    return new Response(size > 0 ? new Blob(chunks) : null, { status: response.status, headers: response.headers });
  } catch (error) {
    if (error instanceof AuthError) throw error;
    throw failed(url, signal.aborted ? `did not answer within ${TIMEOUT_MS / 1000} seconds` : "cannot be reached");
  }
}

export async function fetchObject(url: string): Promise<Record<string, unknown>> {
  const response = await boundedFetch(url, { headers: { Accept: "application/json" } });
  if (response.status !== 200) throw failed(url, `answered with status ${response.status} at ${new URL(url).pathname}`);
  const body: unknown = await response.json().catch(() => undefined);
  if (typeof body !== "object" || body === null) throw failed(url, `sent no JSON object at ${new URL(url).pathname}`);
  return body as Record<string, unknown>;
}
