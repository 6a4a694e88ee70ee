import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { CliError, EXIT } from "./errors.ts";
import { printable } from "./output.ts";

const TRIES = 3;
const RECONNECT_MS = 300;
/** A longer `Retry-After` is a block or a broken setting, which waiting here would not outlast. */
const MAX_WAIT_SECONDS = 10;

/** The server cannot have seen the request. */
const NEVER_SENT = ["ECONNREFUSED", "EAI_AGAIN"];
/** The server may or may not have acted on the request. */
const DROPPED = ["UND_ERR_SOCKET", "UND_ERR_RES_CONTENT_LENGTH_MISMATCH", "ECONNRESET", "ECONNABORTED", "EPIPE"];

export interface Reply {
  status: number;
  headers: Headers;
  /** Undefined if the body is empty or not JSON. */
  body: Record<string, unknown> | undefined;
  /** An earlier try of the same call may have been carried out. */
  repeated: boolean;
}

export interface SendOptions {
  /** False for a call that must not run twice: a 503 or a dropped connection can follow a write that was stored. */
  repeatable?: boolean;
  timeoutSeconds?: number;
}

/** One call to the server, which waits out a short outage. */
export async function send(url: string, init: RequestInit, options: SendOptions = {}): Promise<Reply> {
  const { repeatable = true } = options;
  let repeated = false;
  for (let attempt = 1; ; attempt++) {
    const reply = await exchange(url, init, options);
    const { status, headers } = reply;
    if (status >= 300 && status < 400) {
      throw new CliError(`${new URL(url).origin} answered with a redirect. Set IPIM_AUTH_URL to the issuer itself.`);
    }
    const seconds = Number(headers.get("Retry-After") ?? 1);
    const passing = status === 429 || (repeatable && [502, 503, 504].includes(status));
    repeated ||= reply.repeated;
    if (!(passing && seconds <= MAX_WAIT_SECONDS) || attempt === TRIES) {
      return { ...reply, repeated: repeated && (init.method ?? "GET") !== "GET" };
    }
    repeated ||= status !== 429;
    await sleep(seconds * 1000);
  }
}

/** Gets a reply of any status, reconnecting where that is safe. A redirect would carry the credentials elsewhere. */
export async function exchange(url: string, init: RequestInit, options: SendOptions = {}): Promise<Reply> {
  const { repeatable = true, timeoutSeconds = 60 } = options;
  await noticeClosedConnections();
  let repeated = false;
  for (let attempt = 1; ; attempt++) {
    try {
      const signal = AbortSignal.timeout(timeoutSeconds * 1000);
      const response = await fetch(url, { ...init, redirect: "manual", signal });
      return { status: response.status, headers: response.headers, body: parseObject(await response.text()), repeated };
    } catch (error) {
      // Not the message, which can quote a header.
      const { name, cause } = error as Error & { cause?: { code?: string } };
      const code = cause?.code ?? name;
      const dropped = DROPPED.includes(code);
      if (attempt === TRIES || !(dropped ? repeatable : NEVER_SENT.includes(code))) {
        const doubt = repeatable ? "" : " The change may have been made all the same.";
        const what = dropped ? `dropped the connection (${code}).${doubt}` : `could not be reached (${code}).`;
        throw new CliError(`${new URL(url).origin} ${what}`, EXIT.unavailable);
      }
      repeated ||= dropped;
      await sleep(RECONNECT_MS * attempt);
    }
  }
}

/**
 * A server closes an idle connection after a few seconds. If this process was busy meanwhile, as with a large file,
 * `fetch` has not seen that and would reuse the connection. Two turns of the event loop include one poll for I/O.
 */
async function noticeClosedConnections(): Promise<void> {
  await nextTurn();
  await nextTurn();
}

function parseObject(text: string): Reply["body"] {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

const EXIT_BY_STATUS: Record<number, number> = {
  400: EXIT.badInput,
  401: EXIT.denied,
  403: EXIT.denied,
  404: EXIT.notFound,
  413: EXIT.badInput,
  429: EXIT.unavailable,
  502: EXIT.unavailable,
  503: EXIT.unavailable,
  504: EXIT.unavailable,
};

const MAYBE_DONE = "The call was repeated after a lost reply, so the first try may have made the change.";

/** A refusal by the server, with its explanation and the exit code that fits its status. */
export class ServerError extends CliError {
  readonly status: number;

  constructor({ status, body, repeated }: Reply) {
    const explanation = body?.detail ?? body?.error_description;
    const explained = typeof explanation === "string";
    const doubt = repeated && (status === 404 || status === 409) ? ` ${MAYBE_DONE}` : "";
    super(
      explained
        ? printable(explanation) + doubt
        : `The server's answer (HTTP ${status}) is not ipim-auth's. Check IPIM_AUTH_URL.`,
      explained || status >= 429 ? EXIT_BY_STATUS[status] : EXIT.failed,
    );
    this.status = status;
  }
}

/** The JSON of a successful reply. Throws for any other. */
export function bodyOf<Body>(reply: Reply): Body {
  if (reply.status >= 400 || (reply.body === undefined && reply.status !== 204)) throw new ServerError(reply);
  return reply.body as Body;
}
