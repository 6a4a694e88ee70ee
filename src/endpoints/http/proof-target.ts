import { publicUrlOf } from "../../model/paths.ts";
import type { ProofTarget } from "../../protocol/dpop.ts";

/** The request's DPoP proof, and what it must name if it was made for this very request. */
export const ownProofTarget = (request: Request, issuer: string): ProofTarget => ({
  proof: request.headers.get("DPoP"),
  method: request.method,
  url: publicUrlOf(issuer, request),
});
