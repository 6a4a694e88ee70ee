import { generateCookie } from "hono/cookie";
import { parse } from "hono/utils/cookie";
import { randomSecret, sha256 } from "../../model/secrets.ts";
import { isLoopback } from "../../model/uris.ts";
import { DAY } from "../../platform/clock.ts";

const BROWSER_COOKIE = "ipim_browser";
const SESSION_COOKIE = "ipim_session";
const SETUP_COOKIE = "ipim_setup";

/** The longest life that browsers give a cookie. */
const BROWSER_SECONDS = 400 * DAY;

/** A browser's cookies: one names the browser, and one its sign-in. Only hashes of them go anywhere else. */
export class Browser {
  /** The `Set-Cookie` values for the reply. */
  readonly setCookies: string[] = [];
  readonly sessionHash: string | undefined;
  /** An authenticator that is being set up, sealed. */
  readonly setup: string | undefined;
  readonly #secret: string;
  readonly #secure: boolean;

  constructor(request: Request) {
    // Not every browser keeps a Secure cookie from plain loopback.
    this.#secure = !isLoopback(request.url);
    const cookies = parse(request.headers.get("Cookie") ?? "");
    const read = (name: string): string | undefined => /^[\w-]{43}$/.exec(cookies[this.#nameOf(name)] ?? "")?.[0];
    const session = read(SESSION_COOKIE);
    this.sessionHash = session && sha256(session);
    this.setup = cookies[this.#nameOf(SETUP_COOKIE)];
    this.#secret = read(BROWSER_COOKIE) ?? randomSecret();
  }

  /** By this the throttle knows a browser that the person has used before. */
  get id(): string {
    return sha256(`browser ${this.#secret}`);
  }

  /** The same on every page of this browser, so old pages and several tabs all work. */
  get csrfToken(): string {
    return sha256(`csrf ${this.#secret}`);
  }

  /** A secret that only this browser's requests can reproduce. */
  derive(purpose: string): string {
    return sha256(`derived ${purpose} ${this.#secret}`);
  }

  /** Sets or renews the cookie behind `csrfToken`. Every page with a form does. */
  keep(): void {
    this.#set(BROWSER_COOKIE, this.#secret, BROWSER_SECONDS);
  }

  /** The cookie ends with the browser; D1 holds the lifetimes. */
  startSession(secret: string): void {
    this.#set(SESSION_COOKIE, secret);
  }

  dropSession(): void {
    this.#set(SESSION_COOKIE, "", 0);
  }

  keepSetup(sealed: string | undefined): void {
    this.#set(SETUP_COOKIE, sealed ?? "", sealed ? undefined : 0);
  }

  #nameOf(name: string): string {
    return this.#secure ? `__Host-${name}` : name;
  }

  #set(name: string, value: string, maxAge?: number): void {
    const options = { path: "/", httpOnly: true, sameSite: "Lax", secure: this.#secure, maxAge } as const;
    this.setCookies.push(generateCookie(this.#nameOf(name), value, options));
  }
}
