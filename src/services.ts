import type { Env } from "./env.ts";
import { callerAddress } from "./http/address.ts";
import { type Isolate, isolateOf } from "./isolate.ts";
import { originOf } from "./paths.ts";
import type { Settings } from "./settings.ts";
import { Database } from "./store/database.ts";

/** What the code behind one request works with. */
export interface Services {
  readonly env: Env;
  readonly isolate: Isolate;
  readonly settings: Settings;
  readonly db: Database;
  readonly issuer: string;
  readonly requestId: string;
  /** The caller's IPv4 address or IPv6 network. */
  readonly address: string;
}

export type Endpoint = (request: Request, services: Services) => Promise<Response>;

/** Hono hands the services to a route as `c.env`. */
export interface HonoEnv {
  Bindings: Services;
}

export function servicesFor(request: Request, env: Env, requestId: string): Services {
  const isolate = isolateOf(env);
  const { settings } = isolate;
  return {
    env,
    isolate,
    settings,
    db: new Database(env.DB, requestId),
    issuer: settings.issuer ?? `${originOf(request.url)}/iPIM`,
    requestId,
    address: callerAddress(request.headers, settings.trustedProxies),
  };
}
