import { permissionsFor } from "../../model/resource.ts";
import { formatScope } from "../../model/scope.ts";
import { type AccessTokenOrder, lifeOf, signAccessToken } from "./access-token.ts";
import { signIdToken } from "./id-token.ts";
import { signRefreshToken } from "./refresh-token.ts";
import type { Signer } from "./signer.ts";

/** RFC 6749 §5.1. */
export interface TokenReply {
  access_token: string;
  token_type: "Bearer" | "DPoP";
  expires_in: number;
  scope: string;
  refresh_token?: string;
  id_token?: string;
}

export async function issueTokens(signer: Signer, order: AccessTokenOrder, nonce?: string): Promise<TokenReply> {
  const { client, resources, grant, jkt } = order;
  const access =
    resources.length > 0
      ? { ...order.access, permissions: permissionsFor(resources, order.access.permissions) }
      : order.access;
  const reply: TokenReply = {
    access_token: await signAccessToken(signer, { client, access, resources, grant, jkt }),
    token_type: jkt ? "DPoP" : "Bearer",
    expires_in: lifeOf(signer, grant),
    scope: formatScope(access),
  };
  if (grant) reply.refresh_token = await signRefreshToken(signer, grant, jkt);
  if (grant && access.openid.includes("openid")) reply.id_token = await signIdToken(signer, grant, access, nonce);
  return reply;
}
