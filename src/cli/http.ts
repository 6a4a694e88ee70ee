import { setTimeout as sleep } from "node:timers/promises";
import { CliError, EXIT } from "./errors.ts";
import { printable } from "./output.ts";

const TIMEOUT_MS = 60_000;
const TRIES = 3;
/** A longer `Retry-After` is a block or a broken setting, which waiting here would not outlast. */
const MAX_WAIT_SECONDS = 10;

export interface Reply {
  status: number;
  /** Undefined if the body is empty or not JSON. */
  body: Record<string, unknown> | undefined;
}

export interface SendOptions {
  /** False for a call that must not run twice: a 503 can follow a write that was stored. */
  repeatable?: boolean;
}

/** One call to the server. A redirect is never followed, since it would carry the credentials elsewhere. */
export async function send(url: string, init: RequestInit, { repeatable = true }: SendOptions = {}): Promise<Reply> {
  for (let attempt = 1; ; attempt++) {
    const { status, headers, text } = await exchange(url, init);
    if (status >= 300 && status < 400) {
      throw new CliError(`${new URL(url).origin} answered with a redirect. Set IPIM_AUTH_URL to the issuer itself.`);
    }
    const seconds = Number(headers.get("Retry-After") ?? 1);
    const passing = (status === 429 || (status === 503 && repeatable)) && seconds <= MAX_WAIT_SECONDS;
    if (!passing || attempt === TRIES) return { status, body: parseObject(text) };
    await sleep(seconds * 1000);
  }
}

async function exchange(url: string, init: RequestInit): Promise<{ status: number; headers: Headers; text: string }> {
  try {
    const response = await fetch(url, { ...init, redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) });
    return { status: response.status, headers: response.headers, text: await response.text() };
  } catch (error) {
    // Not the message, which can quote a header.
    const { name, cause } = error as Error & { cause?: { code?: string } };
    throw new CliError(`${new URL(url).origin} could not be reached (${cause?.code ?? name}).`, EXIT.unavailable);
  }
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

/** A refusal by the server, with its explanation and the exit code that fits its status. */
export class ServerError extends CliError {
  readonly status: number;

  constructor({ status, body }: Reply) {
    const explanation = body?.detail ?? body?.error_description;
    const explained = typeof explanation === "string";
    super(
      explained
        ? printable(explanation)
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
