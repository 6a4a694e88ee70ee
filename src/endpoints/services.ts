import { originOf } from "../model/paths.ts";
import { callerAddress } from "../platform/address.ts";
import type { Env } from "../platform/env.ts";
import { type Isolate, isolateOf } from "../platform/isolate.ts";
import type { Settings } from "../platform/settings.ts";
import { Database } from "../store/database.ts";

/** What the code behind one request works with. */
export class Services {
  readonly env: Env;
  readonly isolate: Isolate;
  readonly settings: Settings;
  readonly db: Database;
  readonly issuer: string;
  readonly requestId: string;
  readonly #request: Request;

  constructor(request: Request, env: Env, requestId: string) {
    this.env = env;
    this.isolate = isolateOf(env);
    this.settings = this.isolate.settings;
    this.db = new Database(env.DB, requestId);
    this.issuer = this.settings.issuer ?? `${originOf(request.url)}/iPIM`;
    this.requestId = requestId;
    this.#request = request;
  }

  /** The caller's IPv4 address, IPv6 network or Worker zone. */
  get address(): string {
    return callerAddress(this.#request.headers, this.settings.trustedProxies);
  }

  /** Whether a page of another site made a browser send this request, perhaps without its person's knowledge. */
  get crossSite(): boolean {
    return this.#request.headers.get("Sec-Fetch-Site") === "cross-site";
  }
}

export type Endpoint = (request: Request, services: Services) => Promise<Response>;

/** Hono hands the services to a route as `c.env`. */
export interface HonoEnv {
  Bindings: Services;
}
