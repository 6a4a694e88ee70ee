import { type ReplayGuard, rememberProofs } from "../protocol/dpop.ts";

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

/** Throws a `TypeError` that names the wrong option. */
export function readOptions(options: VerifierOptions): Config {
  const { issuer, audience, service, resource } = options;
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
    ...options,
    issuer: issuer.replace(/\/+$/, ""),
    replayGuard: options.replayGuard ?? rememberProofs(),
    leewaySeconds: seconds("leewaySeconds", options.leewaySeconds ?? 5, 0, 300),
    outageSeconds: seconds("outageSeconds", options.outageSeconds ?? 3600, 120, 604_800),
    timeoutSeconds: seconds("timeoutSeconds", options.timeoutSeconds ?? 5, 0.1, 60),
  };
}
