import type { Provider } from "../../model/provider.ts";
import { HOUR, now } from "../../platform/clock.ts";
import { AuthError, invalidRequest, unavailable } from "../../platform/errors.ts";
import { MAX_TOKEN_LENGTH } from "../../protocol/call.ts";
import { verifyProviderToken } from "../../services/providers/signatures.ts";
import { revokeProviderGrants, selectProviderSessions } from "../../store/identities.ts";
import { isSpent, markSpent } from "../../store/spent.ts";
import { readForm } from "../http/params.ts";
import { privateJson } from "../http/reply.ts";
import type { Services } from "../services.ts";

const EVENT = "http://schemas.openid.net/event/backchannel-logout";

/** How long a logout token counts. Its id is kept that long, so that a replay cannot end a later session. */
const TOKEN_SECONDS = HOUR;

const text = (value: unknown): string | undefined => (typeof value === "string" && value ? value : undefined);

/** Back-Channel Logout §2.5 to §2.8, as the provider's client. */
export async function providerLogout(
  request: Request,
  { db, settings, sessions, liveTokens }: Services,
  provider: Provider,
): Promise<Response> {
  const token = (await readForm(request)).require("logout_token", MAX_TOKEN_LENGTH);
  const claims = await verifyProviderToken(settings, provider, token, { solicited: false }).catch((error: unknown) => {
    throw error instanceof AuthError
      ? unavailable("The provider's keys cannot be read.")
      : invalidRequest("The logout_token is not one that this provider has signed for this client.");
  });
  const [sub, sid, jti, iat = 0] = [text(claims.sub), text(claims.sid)?.slice(0, 255), text(claims.jti), claims.iat];
  const event: unknown = Object(claims.events)[EVENT];
  if (
    typeof event !== "object" ||
    event === null ||
    "nonce" in claims ||
    !(sub || sid) ||
    !jti ||
    Math.abs(now() - iat) > TOKEN_SECONDS
  ) {
    throw invalidRequest("The logout_token needs the logout event, a recent iat, a jti, a sub or sid, and no nonce.");
  }
  const id = `${provider.name} ${jti}`;
  // Keycloak can ask for this. Otherwise a logout leaves offline access alone (§2.7).
  const offline = Object(claims.events).revoke_offline_access === true;
  const logout = { provider: provider.name, issuer: provider.issuer, sub, sid, offline, spent: isSpent("logout", id) };
  const meant = await selectProviderSessions(db, logout, now() - settings.providerSeconds);
  // The id is spent together with the ending, so that the provider's retry after a failure still works.
  await sessions.end(meant, [revokeProviderGrants(logout, meant), markSpent("logout", id, iat + TOKEN_SECONDS)]);
  liveTokens.forget();
  return privateJson({});
}
