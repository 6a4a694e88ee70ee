import { AuthError, refuse } from "../../platform/errors.ts";
import { verifyProof } from "../../protocol/dpop.ts";
import { ownProofTarget } from "../http/proof-target.ts";
import type { Services } from "../services.ts";

/** RFC 9449 §5: the thumbprint of the key whose possession this request proves, if it brings a proof. */
export async function provenKeyOf(request: Request, services: Services): Promise<string | undefined> {
  if (!request.headers.has("DPoP")) return undefined;
  try {
    return (await verifyProof(ownProofTarget(request, services.issuer), services.isFirstProof)).jkt;
  } catch (error) {
    // A resource server answers 401; the authorization server answers 400.
    throw error instanceof AuthError ? refuse(error.code, error.message) : error;
  }
}
