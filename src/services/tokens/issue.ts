import type { Services } from "../../endpoints/services.ts";
import { formatScope } from "../../model/scope.ts";
import { permissionsFor } from "../directory/resources.ts";
import { type AccessTokenOrder, signAccessToken } from "./access-token.ts";
import { signIdToken } from "./id-token.ts";
import { signRefreshToken } from "./refresh-token.ts";

/** RFC 6749 §5.1. */
export interface TokenReply {
  access_token: string;
  token_type: "Bearer" | "DPoP";
  expires_in: number;
  scope: string;
  refresh_token?: string;
  id_token?: string;
}

export async function issueTokens(services: Services, order: AccessTokenOrder, nonce?: string): Promise<TokenReply> {
  const { client, resources, grant, jkt } = order;
  const access =
    resources.length > 0
      ? { ...order.access, permissions: permissionsFor(resources, order.access.permissions) }
      : order.access;
  const reply: TokenReply = {
    access_token: await signAccessToken(services, { client, access, resources, grant, jkt }),
    token_type: jkt ? "DPoP" : "Bearer",
    expires_in: services.settings.accessTokenSeconds,
    scope: formatScope(access),
  };
  if (grant) reply.refresh_token = await signRefreshToken(services, grant, jkt);
  if (grant && access.openid.includes("openid"))
    reply.id_token = await signIdToken(services, grant, access.openid, nonce);
  return reply;
}
