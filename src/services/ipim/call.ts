import { AuthError } from "../../platform/errors.ts";

/** An upload may be this slow, in bytes a second. One without a length gets the time of 100 MB. */
const SLOWEST_UPLOAD = 50_000;
const UNKNOWN_LENGTH = 100e6;

const LATE = "iPIM is late";

type Timer = ReturnType<typeof setTimeout>;

export const badGateway = (description: string): AuthError => new AuthError(502, "bad_gateway", description);

/** Sends the request's method and body to iPIM. Once the body has gone, iPIM has `seconds` to begin its reply. */
async function fetchInTime(request: Request, url: string, headers: Headers, seconds: number): Promise<Response> {
  const { method } = request;
  const upload = method === "GET" || method === "HEAD" ? null : request.body;
  const declared = request.headers.get("Content-Length");
  const abort = new AbortController();
  const abortAfter = (limit: number): Timer => setTimeout(() => abort.abort(LATE), limit * 1000);
  let timer: Timer | undefined = abortAfter(
    seconds + (upload ? Number(declared ?? UNKNOWN_LENGTH) / SLOWEST_UPLOAD : 0),
  );

  function onceSent(): void {
    if (timer === undefined) return;
    clearTimeout(timer);
    timer = abortAfter(seconds);
  }
  function onceBroken(): void {
    if (timer !== undefined) abort.abort();
  }
  // The runtime pumps these streams itself. Were one aborted, it would end a chunked upload as if that were whole.
  const pipe = upload && (declared ? new FixedLengthStream(Number(declared)) : new IdentityTransformStream());
  if (pipe) upload.pipeTo(pipe.writable, { preventAbort: true, preventCancel: true }).then(onceSent, onceBroken);

  try {
    // Cloudflare's cache goes by the URL alone, and would give one account's reply to the next.
    const init = { method, headers, body: pipe?.readable, cache: "no-store", redirect: "manual" } as const;
    return await fetch(url, { ...init, signal: abort.signal });
  } catch {
    if (abort.signal.reason === LATE)
      throw new AuthError(504, "gateway_timeout", `iPIM did not answer within ${seconds} seconds.`);
    throw badGateway("iPIM cannot be reached.");
  } finally {
    clearTimeout(timer);
    timer = undefined;
  }
}

/** iPIM's reply as the gateway's caller gets it. */
export async function callIpim(request: Request, url: string, headers: Headers, seconds: number): Promise<Response> {
  const response = await fetchInTime(request, url, headers, seconds);
  if (response.status === 508) {
    await response.body?.cancel();
    throw badGateway("There is a loop: IPIM_URL leads back to this server. Point it at iPIM's own host name.");
  }
  if (!response.headers.has("Set-Cookie")) return response;
  // A session at iPIM would outlive the caller's token, under a credential that the caller does not know.
  const reply = new Response(response.body, response);
  reply.headers.delete("Set-Cookie");
  return reply;
}
