import { unavailable } from "../protocol/error.ts";
import type { Config } from "./options.ts";

export interface IssuerReply {
  status: number;
  headers: Headers;
  /** Empty unless the body is a JSON object. */
  body: Record<string, unknown>;
}

function parseObject(text: string): Record<string, unknown> {
  try {
    return { ...JSON.parse(text) };
  } catch {
    return {};
  }
}

/** The one place that calls the issuer. Throws a 503 if no whole reply comes in time. */
export async function askIssuer(
  { issuer, service, timeoutSeconds }: Config,
  path: string,
  headers = new Headers(),
): Promise<IssuerReply> {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), timeoutSeconds * 1000);
  try {
    // A redirect would carry the caller's password to wherever it points, or fetch keys from there.
    const request = new Request(new URL(path, issuer).href, { headers, redirect: "manual", signal: abort.signal });
    const response = await (service ? service.fetch(request) : fetch(request));
    return { status: response.status, headers: response.headers, body: parseObject(await response.text()) };
  } catch {
    throw unavailable(
      abort.signal.aborted
        ? `The issuer did not answer within ${timeoutSeconds} seconds.`
        : "The issuer cannot be reached.",
    );
  } finally {
    clearTimeout(timer);
  }
}
