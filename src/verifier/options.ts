import { type ReplayGuard, rememberProofs } from "../protocol/dpop.ts";
import { nearMiss } from "../protocol/near-miss.ts";
import { GUARD_MEMBERS } from "./guard.ts";

/** A service binding, or anything else that carries a request to the issuer. */
export interface Service {
  fetch(request: Request): Promise<Response>;
}

export interface VerifierOptions {
  /** As it stands in the tokens' `iss`, such as `https://auth.example/iPIM`. */
  issuer: string;
  /** The part of this API's permissions before the first dot, such as `ipim-supply`, or its RFC 8707 resource URL. */
  audience: string;
  /** Without it the issuer is reached by its URL. */
  service?: Service | undefined;
  /** Asks `auth/check` about every token, so that a revocation is seen before the token expires. */
  live?: boolean | undefined;
  /** Refuses `iPIM-User` and `iPIM-Pass`. */
  tokensOnly?: boolean | undefined;
  /** This API's public URL. It turns on RFC 9728 metadata, and DPoP proofs must then name its origin. */
  resource?: string | undefined;
  /** The metadata's `scopes_supported`. */
  scopes?: readonly string[] | undefined;
  /** Default: the memory of this verifier, which other processes and isolates do not share. */
  replayGuard?: ReplayGuard | undefined;
  /** How long after its expiry a token still passes offline. Default 5. */
  leewaySeconds?: number | undefined;
  /** How long a key still serves, from when the issuer last listed it, while the issuer is down. Default 3600. */
  outageSeconds?: number | undefined;
  /** The limit for one call to the issuer. Default 5. */
  timeoutSeconds?: number | undefined;
}

export interface Config extends VerifierOptions {
  replayGuard: ReplayGuard;
  leewaySeconds: number;
  outageSeconds: number;
  timeoutSeconds: number;
}

const OPTION_NAMES: readonly (keyof VerifierOptions)[] = [
  "issuer",
  "audience",
  "service",
  "live",
  "tokensOnly",
  "resource",
  "scopes",
  "replayGuard",
  "leewaySeconds",
  "outageSeconds",
  "timeoutSeconds",
];

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

const isPlainUrl = (value: unknown): value is string =>
  typeof value === "string" && /^https?:\/\/[^\s?#@]+$/.test(value) && URL.canParse(value);

export const isAudienceName = (value: unknown): boolean => typeof value === "string" && /^[\w-]+$/.test(value);

function demand(holds: boolean, rule: string): void {
  if (!holds) throw new TypeError(`The verifier's option ${rule}.`);
}

function seconds(name: string, value: number, min: number, max: number): number {
  demand(typeof value === "number" && value >= min && value <= max, `${name} must be a number from ${min} to ${max}`);
  return value;
}

/** A program may spread its bindings into the options, so `ISSUER` beside `issuer` is no slip. */
const isBindingName = (name: string): boolean => name === name.toUpperCase();

/** Other unknown members are ignored, since a program may keep its own settings in the same object. */
export function refuseNearMisses(options: object, known: readonly string[]): void {
  for (const name of Object.keys(options)) {
    const meant = nearMiss(name, known);
    demand(!meant || (isBindingName(name) && meant in options), `${name} does not exist. Write ${meant}`);
  }
}

/** Among the options a guard would be ignored, and the API would be open to every caller of its audience. */
function refuseGuards(options: object): void {
  const names = [...GUARD_MEMBERS, "guard"];
  for (const name of Object.keys(options)) {
    const isGuard = names.includes(name) || (!isBindingName(name) && nearMiss(name, names));
    demand(!isGuard, `${name} does not exist. Give a guard to guard() or verify()`);
  }
}

/** Throws a `TypeError` that names the wrong option. */
export function readOptions(options: VerifierOptions): Config {
  refuseNearMisses(options, OPTION_NAMES);
  refuseGuards(options);
  const { issuer, audience, service, resource, scopes, live, tokensOnly } = options;
  demand(isPlainUrl(issuer), "issuer must be a URL without a query, such as https://auth.example/iPIM");
  demand(
    service === undefined || typeof service?.fetch === "function",
    "service must have a fetch method, as a service binding does",
  );
  // Keys come from there and passwords go there.
  demand(
    service !== undefined || issuer.startsWith("https:") || LOOPBACK.test(new URL(issuer).hostname),
    "issuer must use https, unless it is on loopback or reached through a service",
  );
  demand(
    isAudienceName(audience) || isPlainUrl(audience),
    "audience must be the part of a permission before its first dot, such as ipim-supply, or a resource URL",
  );
  demand(resource === undefined || isPlainUrl(resource), "resource must be this API's URL, without a query");
  for (const name of ["live", "tokensOnly"] as const) {
    demand(options[name] === undefined || typeof options[name] === "boolean", `${name} must be true or false`);
  }
  return {
    // Each by name, since a spread would lose what the options inherit.
    audience,
    service,
    resource,
    scopes,
    live,
    tokensOnly,
    issuer: issuer.replace(/\/+$/, ""),
    replayGuard: options.replayGuard ?? rememberProofs(),
    leewaySeconds: seconds("leewaySeconds", options.leewaySeconds ?? 5, 0, 300),
    outageSeconds: seconds("outageSeconds", options.outageSeconds ?? 3600, 120, 604_800),
    timeoutSeconds: seconds("timeoutSeconds", options.timeoutSeconds ?? 5, 0.1, 60),
  };
}
