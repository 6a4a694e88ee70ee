import { publicUrlOf } from "../../model/paths.ts";
import { AuthError, refuse } from "../../platform/errors.ts";
import { verifyProof } from "../../protocol/dpop.ts";
import { proofMemoryOf } from "../../services/tokens/proofs.ts";
import type { Services } from "../services.ts";

/** RFC 9449 §5: the thumbprint of the key whose possession this request proves, if it brings a proof. */
export async function provenKeyOf(request: Request, { issuer, settings }: Services): Promise<string | undefined> {
  const proof = request.headers.get("DPoP");
  if (proof === null) return undefined;
  try {
    const target = { proof, method: request.method, url: publicUrlOf(issuer, request) };
    return (await verifyProof(target, proofMemoryOf(settings))).jkt;
  } catch (error) {
    // A resource server answers 401; the authorization server answers 400.
    throw error instanceof AuthError ? refuse(error.code, error.message) : error;
  }
}
