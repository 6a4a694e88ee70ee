import type { Context, MiddlewareHandler } from "hono";
import type { Identity } from "../protocol/identity.ts";
import { enforce, type Guard } from "./guard.ts";
import { refuseNearMisses, type VerifierOptions } from "./options.ts";
import { createVerifier, type Verifier } from "./verifier.ts";

export type { Guard, Identity };

declare module "hono" {
  interface ContextVariableMap {
    /** Set by `ipimAuth`. */
    identity: Identity;
  }
}

export interface IpimAuthOptions extends VerifierOptions {
  /** The caller's IP address, for the issuer's password throttle. On Workers it defaults to `CF-Connecting-IP`. */
  address?: ((c: Context) => string | undefined) | undefined;
}

/** Lets a guard refuse with the challenge of the verifier that admitted the call. */
const verifiers = new WeakMap<Context, Verifier>();

function prepare(options: IpimAuthOptions): { verifier: Verifier; address: IpimAuthOptions["address"] } {
  refuseNearMisses(options, ["address"]);
  return { verifier: createVerifier(options), address: options.address };
}

/**
 * Refuses a call without good credentials, and puts the caller in `c.var.identity`.
 * A CORS preflight has none and is refused too, so that no handler runs without an identity: register `cors()` first.
 * Options that come from bindings are given as a function, which is called once, at the first request.
 */
export function ipimAuth<Bindings extends object>(
  options: IpimAuthOptions | ((env: Bindings) => IpimAuthOptions),
): MiddlewareHandler {
  let prepared = typeof options === "function" ? undefined : prepare(options);
  return async (c, next) => {
    prepared ??= prepare(typeof options === "function" ? options(c.env) : options);
    const { verifier, address } = prepared;
    const request = c.req.raw;
    const metadata = verifier.metadata(request);
    if (metadata) return metadata;
    try {
      c.set("identity", await verifier.verify(request, undefined, address && { address: address(c) }));
    } catch (error) {
      return verifier.refuse(error, request);
    }
    verifiers.set(c, verifier);
    return next();
  };
}

/** Refuses with 403 unless the caller meets the guard. A function gives a guard that depends on the request. */
export function guard(rule: Guard | ((c: Context) => Guard)): MiddlewareHandler {
  return async (c, next) => {
    const verifier = verifiers.get(c);
    if (!verifier) throw new Error("guard() must come after ipimAuth() on this route.");
    try {
      enforce(c.get("identity"), c.req.method, typeof rule === "function" ? rule(c) : rule);
    } catch (error) {
      return verifier.refuse(error, c.req.raw);
    }
    return next();
  };
}
