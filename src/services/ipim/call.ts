import type { OutgoingHeaders } from "../../model/forwarding.ts";
import { AuthError } from "../../platform/errors.ts";

/** An upload may be this slow, in bytes a second. One without a length gets the time of 100 MB. */
const SLOWEST_UPLOAD = 50_000;
const UNKNOWN_LENGTH = 100e6;

export const badGateway = (description: string): AuthError => new AuthError(502, "bad_gateway", description);

/** The request's body as it goes on. The runtime pumps it, and `onSent` hears when all of it has gone. */
function uploadOf(
  body: ReadableStream,
  length: string | null,
  onSent: () => void,
  onBroken: () => void,
): ReadableStream {
  const { readable, writable } = length ? new FixedLengthStream(Number(length)) : new IdentityTransformStream();
  // Aborting the stream would end a chunked upload as if it were whole. Only aborting the fetch breaks it off.
  body.pipeTo(writable, { preventAbort: true, preventCancel: true }).then(onSent, onBroken);
  return readable;
}

/**
 * iPIM's reply as the gateway's caller gets it. Once the body has gone, iPIM has `seconds` to begin that reply. A late
 * call ends with the request. It gets no abort signal unless it has a body, since that slows down every reply.
 */
export async function callIpim(
  request: Request,
  url: string,
  headers: OutgoingHeaders,
  seconds: number,
): Promise<Response> {
  const { promise, resolve, reject } = Promise.withResolvers<Response>();
  const { method } = request;
  // Cloudflare's cache goes by the URL alone, and would give one account's reply to the next.
  const init: RequestInit = { method, headers, cache: "no-store", redirect: "manual" };
  const body = method === "GET" || method === "HEAD" ? null : request.body;
  const length = body && request.headers.get("Content-Length");
  const abort = body && new AbortController();

  function late(): void {
    reject(new AuthError(504, "gateway_timeout", `iPIM did not answer within ${seconds} seconds.`));
    abort?.abort();
  }
  let timer = setTimeout(late, (seconds + (body ? Number(length ?? UNKNOWN_LENGTH) / SLOWEST_UPLOAD : 0)) * 1000);
  let waiting = true;
  if (body && abort) {
    function onSent(): void {
      clearTimeout(timer);
      if (waiting) timer = setTimeout(late, seconds * 1000);
    }
    init.signal = abort.signal;
    init.body = uploadOf(body, length, onSent, () => waiting && abort.abort());
  }

  fetch(url, init).then(resolve, () => reject(badGateway("iPIM cannot be reached.")));
  try {
    return passedOn(await promise);
  } finally {
    waiting = false;
    clearTimeout(timer);
  }
}

function passedOn(response: Response): Response {
  if (response.status === 508) {
    void response.body?.cancel();
    throw badGateway("There is a loop: IPIM_URL leads back to this server. Point it at iPIM's own host name.");
  }
  if (!response.headers.has("Set-Cookie")) return response;
  // A session at iPIM would outlive the caller's token, under a credential that the caller does not know.
  const reply = new Response(response.body, response);
  reply.headers.delete("Set-Cookie");
  return reply;
}
