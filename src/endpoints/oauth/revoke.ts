import { isIssuedTo } from "../../model/account.ts";
import { refuse } from "../../platform/errors.ts";
import { MAX_TOKEN_LENGTH } from "../../protocol/call.ts";
import { verifyAccessToken } from "../../services/tokens/access-token.ts";
import { verifyRefreshToken } from "../../services/tokens/refresh-token.ts";
import { IF_CHANGED, recordEvent } from "../../store/audit.ts";
import { markRevoked } from "../../store/grants.ts";
import { markSpent } from "../../store/spent.ts";
import { privateJson } from "../http/reply.ts";
import { clientEndpoint } from "./client-auth.ts";

/** RFC 7009. Revoking a refresh token ends its grant and all its access tokens. Revoking an access token ends only that one. */
export const revoke = clientEndpoint(
  async ({ params, client }, services) => {
    const token = params.require("token", MAX_TOKEN_LENGTH);
    const refresh = await verifyRefreshToken(services.signer, token);
    const claims = refresh ?? (await verifyAccessToken(services.signer, token));
    // §2.2: a token that is no good already needs no error.
    if (claims) {
      if (!isIssuedTo(claims, client)) throw refuse("unauthorized_client", "A client can revoke only its own tokens.");
      const [statement, event, target] = refresh
        ? [markRevoked(refresh.ipim_grant), "grant.revoked", refresh.ipim_grant]
        : [markSpent("token", claims.jti, claims.exp), "token.revoked", claims.jti];
      await services.db.persist([
        statement,
        recordEvent(services.requester, { event, actor: client.nickname, target }, IF_CHANGED),
      ]);
      services.liveTokens.forget();
    }
    // §2.2 has the body ignored, and some client libraries parse it all the same.
    return privateJson({});
  },
  { needsKeys: true },
);
