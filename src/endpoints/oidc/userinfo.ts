import { mappedIdentityClaims } from "../../model/claims.ts";
import { AuthError, invalidRequest } from "../../platform/errors.ts";
import { MAX_TOKEN_LENGTH, readToken, type TokenCredential } from "../../protocol/call.ts";
import { forbidden } from "../../protocol/identity.ts";
import { personClaims } from "../../services/tokens/id-token.ts";
import { authenticateToken } from "../gateway/authenticate.ts";
import { mediaTypeOf } from "../http/body.ts";
import { FORM_TYPE, readForm } from "../http/params.ts";
import { privateJson } from "../http/reply.ts";
import type { Endpoint } from "../services.ts";

/** OpenID Connect Core §5.3. */
export const userinfo: Endpoint = async (request, services) => {
  const { claims, subject, client, access } = await authenticateToken(request, await tokenOf(request), services);
  const scopes = claims.scope.split(" ");
  if (!scopes.includes("openid")) throw forbidden("Userinfo needs a token with the scope openid.");
  return privateJson({ ...mappedIdentityClaims(client, subject, access), ...personClaims(subject, scopes) });
};

/** RFC 6750 §2.1 or §2.2, never both, and never the query. */
async function tokenOf(request: Request): Promise<TokenCredential> {
  const header = request.headers.get("Authorization");
  const hasForm = request.method === "POST" && mediaTypeOf(request) === FORM_TYPE;
  const inBody = hasForm ? (await readForm(request)).get("access_token", MAX_TOKEN_LENGTH) : undefined;
  if (header && inBody) throw invalidRequest("Send the token in the Authorization header or in the body, not in both.");
  if (!header && !inBody) throw new AuthError(401, "missing_credentials", "Send an access token.");
  return readToken(header || `Bearer ${inBody}`);
}
