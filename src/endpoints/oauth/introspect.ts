import { remainingAccess } from "../../model/access.ts";
import type { Account } from "../../model/account.ts";
import { stillSuffices } from "../../model/assurance.ts";
import { formatScope } from "../../model/scope.ts";
import { invalidClient } from "../../platform/errors.ts";
import { MAX_TOKEN_LENGTH } from "../../protocol/call.ts";
import { verifyRefreshToken } from "../../services/tokens/refresh-token.ts";
import { findCurrentGrant } from "../../store/grants.ts";
import { privateJson } from "../http/reply.ts";
import type { Services } from "../services.ts";
import { clientEndpoint } from "./client-auth.ts";

/** RFC 7662. A token's header says what kind it is, so `token_type_hint` is not needed. */
export const introspect = clientEndpoint(
  async ({ params, client: caller }, services) => {
    if (caller.client.public) throw invalidClient("Introspection needs a client with a secret or a key.");
    const token = params.require("token", MAX_TOKEN_LENGTH);
    const facts = (await describeAccessToken(token, services)) ?? (await describeRefreshToken(token, caller, services));
    return privateJson({ active: facts !== undefined, ...facts });
  },
  { needsKeys: true },
);

async function describeAccessToken(token: string, services: Services): Promise<object | undefined> {
  const live = await services.liveTokens.inspect(token);
  if (!live) return undefined;
  const { ipim_grant, ipim_epoch, ipim_removals, token_use, ...claims } = live.claims;
  return { ...claims, username: live.subject.nickname, token_type: claims.cnf ? "DPoP" : "Bearer" };
}

/** Only its own client sees a refresh token as active, so that no resource server can take it for an access token. */
async function describeRefreshToken(token: string, caller: Account, services: Services): Promise<object | undefined> {
  const claims = await verifyRefreshToken(services.signer, token);
  const grant = claims && (await findCurrentGrant(services.db, claims.ipim_grant, claims.ipim_generation, caller));
  const access = grant && stillSuffices(grant, services.settings) && remainingAccess(grant, grant.client, grant.person);
  if (!access) return undefined;
  const { iss, aud, sub, iat, jti, client_id } = claims;
  return {
    iss,
    aud,
    sub,
    iat,
    jti,
    client_id,
    exp: grant.expiresAt,
    scope: formatScope(access),
    username: grant.person.nickname,
  };
}
