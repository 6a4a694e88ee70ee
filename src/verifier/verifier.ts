import { type Call, readCall } from "../protocol/call.ts";
import { refusal } from "../protocol/challenge.ts";
import { checkBinding, type ProofTarget, type ReplayGuard, verifyProof } from "../protocol/dpop.ts";
import { AuthError, unavailable } from "../protocol/error.ts";
import { type Identity, identityFromToken } from "../protocol/identity.ts";
import { enforce, type Guard } from "./guard.ts";
import { checkLive } from "./live.ts";
import { asksFor, metadataResponse, metadataUrlOf } from "./metadata.ts";
import { offlineVerifier } from "./offline.ts";
import { readOptions, refuseNearMisses, type VerifierOptions } from "./options.ts";

/** What the server knows about a call that its `Request` does not say. */
export interface Connection {
  /** The caller's IP address, for the issuer's password throttle. On Workers it defaults to `CF-Connecting-IP`. */
  address?: string | undefined;
}

export interface Verifier {
  /** Who is calling? Throws an `AuthError` if the call is refused. Never reads the body. */
  verify(request: Request, guard?: Guard, connection?: Connection): Promise<Identity>;
  /** The reply for an `AuthError`, with its RFC 6750 challenge. Any other error is thrown again. */
  refuse(error: unknown, request: Request): Response;
  /** The RFC 9728 document, if `resource` is set and this request asks for it. */
  metadata(request: Request): Response | undefined;
}

/** Make one and keep it, since it holds the keys. It does no I/O until the first call, so module scope is fine. */
export function createVerifier(options: VerifierOptions): Verifier {
  const config = readOptions(options);
  const verifyToken = offlineVerifier(config);
  const metadataUrl = config.resource ? metadataUrlOf(config.resource) : undefined;

  const isFirstUse: ReplayGuard = async (proof) => {
    try {
      return (await config.replayGuard(proof)) === true;
    } catch {
      throw unavailable("The record of used DPoP proofs cannot be reached.");
    }
  };

  function targetOf({ headers, method, url }: Request): ProofTarget {
    const { origin, pathname } = new URL(url);
    return { proof: headers.get("DPoP"), method, url: (metadataUrl?.origin ?? origin) + pathname };
  }

  async function verifyLive(request: Request, call: Call, address: string | undefined): Promise<Identity> {
    const { credential } = call;
    if (credential.kind === "password" && config.tokensOnly) {
      throw new AuthError(401, "missing_credentials", "This API takes no iPIM-User and iPIM-Pass. Send a token.");
    }
    const target = credential.kind === "token" && credential.scheme === "DPoP" ? targetOf(request) : undefined;
    const identity = await checkLive(config, { request, call, target, address });
    // The issuer has tied the proof to the token, but remembers it in one isolate only.
    if (target) await verifyProof(target, isFirstUse);
    return identity;
  }

  return {
    async verify(request, guard, connection) {
      if (connection) refuseNearMisses(connection, ["address"]);
      const call = readCall(request.headers);
      const { credential } = call;
      let identity: Identity;
      if (credential.kind === "token" && !config.live) {
        const claims = await verifyToken(credential.token);
        await checkBinding(claims, credential, () => targetOf(request), isFirstUse);
        identity = identityFromToken(claims, call);
      } else {
        identity = await verifyLive(request, call, connection?.address);
      }
      if (guard) enforce(identity, request.method, guard);
      return identity;
    },

    refuse(error, request) {
      if (!(error instanceof AuthError)) throw error;
      return refusal(error, request, metadataUrl && { resource_metadata: metadataUrl.href });
    },

    metadata: (request) => (metadataUrl && asksFor(metadataUrl, request) ? metadataResponse(config) : undefined),
  };
}
