import { Buffer } from "node:buffer";
import { urlOf } from "../model/paths.ts";
import { isSecureUri } from "../model/uris.ts";
import { CliError, EXIT } from "./errors.ts";
import { bodyOf, type SendOptions, send } from "./http.ts";
import { readSecret } from "./secret-input.ts";
import { storedAccessToken } from "./stored-login.ts";

const PAGE_SIZE = 500;

export type Query = Record<string, string | number | boolean | undefined>;

export interface AdminClient {
  issuer: string;
  /** `path` begins below the admin API, as in `/users`. A refusal is thrown as a `ServerError`. */
  request<Body>(method: string, path: string, body?: unknown, options?: SendOptions): Promise<Body>;
  /** The items of a listing, page after page, up to `limit`. */
  list<Item>(path: string, query?: Query, limit?: number): Promise<Item[]>;
}

/** IPIM_AUTH_URL without a final slash. A bare origin gets `/iPIM`. */
export function issuerFromEnv(): string {
  const text = process.env.IPIM_AUTH_URL?.trim();
  const url = URL.parse(text ?? "");
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw new CliError("Set IPIM_AUTH_URL to the issuer, such as https://auth.example/iPIM.", EXIT.badInput);
  }
  if (!isSecureUri(url.href)) {
    throw new CliError("IPIM_AUTH_URL must use https. Plain http is for loopback addresses only.", EXIT.badInput);
  }
  return url.origin + (url.pathname.replace(/\/+$/, "") || "/iPIM");
}

/** `fetch` sends each character as one byte, and the server reads UTF-8. */
function headerValue(name: string, text: string): string {
  if (/\p{Cc}|^ | $/u.test(text)) {
    const cause = "has a control character or an outer space, which a header cannot carry";
    throw new CliError(`${name} ${cause}. Remove it, or use ipim-auth login.`, EXIT.badInput);
  }
  return Buffer.from(text).toString("latin1");
}

async function credentialsFor(issuer: string): Promise<() => Promise<Record<string, string>>> {
  const user = process.env.IPIM_AUTH_USER?.trim();
  if (!user) {
    const bearer = async () => ({ Authorization: `Bearer ${await storedAccessToken(issuer)}` });
    // Fails now, before the command asks for anything else.
    await bearer();
    return bearer;
  }
  const password = await readSecret({ label: "Your password", env: "IPIM_AUTH_PASSWORD", stdin: false });
  const headers = {
    "iPIM-User": headerValue("IPIM_AUTH_USER", user),
    "iPIM-Pass": headerValue("IPIM_AUTH_PASSWORD", password),
  };
  return async () => headers;
}

/** The admin API at IPIM_AUTH_URL, as IPIM_AUTH_USER or else with the stored login. */
export async function connect(): Promise<AdminClient> {
  const issuer = issuerFromEnv();
  const credentials = await credentialsFor(issuer);

  async function request<Body>(method: string, path: string, body?: unknown, options?: SendOptions): Promise<Body> {
    const headers = { ...(await credentials()), "Content-Type": "application/json" };
    const init = { method, headers, body: body === undefined ? undefined : JSON.stringify(body) };
    return bodyOf<Body>(await send(urlOf(issuer, "admin") + path, init, options));
  }

  async function list<Item>(path: string, query: Query = {}, limit = Number.POSITIVE_INFINITY): Promise<Item[]> {
    const items: Item[] = [];
    let cursor: string | undefined;
    do {
      const search = queryString({ ...query, cursor, limit: Math.min(PAGE_SIZE, limit - items.length) });
      const page = await request<{ items: Item[]; nextCursor: string | null }>("GET", path + search);
      items.push(...page.items);
      cursor = page.nextCursor ?? undefined;
    } while (cursor && items.length < limit);
    return items;
  }

  return { issuer, request, list };
}

export function queryString(query: Query): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  return `?${new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)]))}`;
}

/** One step of a path. URL parsers resolve `.` and `..` even when encoded, so those would name another route. */
export function segment(name: string): string {
  if (/^\.{0,2}$/.test(name)) throw new CliError(`"${name}" is not a name.`, EXIT.badInput);
  return encodeURIComponent(name);
}
