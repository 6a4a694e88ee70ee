import { publicUrlOf } from "../../model/paths.ts";
import { AuthError, refuse } from "../../platform/errors.ts";
import { verifyProof } from "../../protocol/dpop.ts";
import type { Services } from "../services.ts";

/** RFC 9449 §5: the thumbprint of the key whose possession this request proves, if it brings a proof. */
export async function provenKeyOf(request: Request, { issuer, isFirstProof }: Services): Promise<string | undefined> {
  const proof = request.headers.get("DPoP");
  if (proof === null) return undefined;
  try {
    const target = { proof, method: request.method, url: publicUrlOf(issuer, request) };
    return (await verifyProof(target, isFirstProof)).jkt;
  } catch (error) {
    // A resource server answers 401; the authorization server answers 400.
    throw error instanceof AuthError ? refuse(error.code, error.message) : error;
  }
}
