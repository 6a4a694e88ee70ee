import type { Account } from "../../model/account.ts";
import { foldName, isClient } from "../../model/account.ts";
import { matchesRegistered, withParams } from "../../model/uris.ts";
import { logoutPage } from "../../pages/logout.tsx";
import { AuthError, invalidRequest, refuse } from "../../platform/errors.ts";
import { MAX_TOKEN_LENGTH } from "../../protocol/call.ts";
import { type IdClaims, verifyIdTokenHint } from "../../services/tokens/id-token.ts";
import { endPasswordLogin } from "../../store/session-endings.ts";
import { pageEndpoint } from "../browser/page-endpoint.ts";
import type { Visit } from "../browser/visit.ts";

const LOGOUT_PARAMS = ["id_token_hint", "client_id", "post_logout_redirect_uri", "state", "ui_locales"];

interface LogoutRequest {
  hint?: IdClaims | undefined;
  returnUrl?: string | undefined;
  /** §4: a faulty request is neither believed nor redirected. The person can still sign out. */
  fault?: AuthError;
}

/** RP-Initiated Logout §2. */
export const logout = pageEndpoint(LOGOUT_PARAMS, async (visit) => {
  const { services, browser } = visit;
  const { hint, returnUrl, fault } = await readLogoutRequest(visit);
  const session = await services.sessions.find(browser.sessionHash);
  if (!session && !visit.form && fault) throw fault;
  // Any site can link here, so without an ID token of this very session the person is asked.
  if (session && !visit.form && hint?.sid !== session.id) {
    const props = { language: visit.language, form: visit.formTarget(), nickname: session.person.nickname, fault };
    return visit.show(logoutPage(props), fault);
  }

  const sessions = session ? [{ accountId: session.person.id, id: session.id }] : [];
  // The hint names a session too, and the browser may have lost its cookie or have a newer one.
  if (hint?.sid && hint.sid !== session?.id) sessions.push({ accountId: hint.sub, id: hint.sid });
  if (sessions.length > 0) await services.sessions.end(sessions);
  if (hint && !hint.sid) await services.db.persist([endPasswordLogin(hint.sub, hint.aud, hint.auth_time)]);
  services.liveTokens.forget();
  browser.dropSession();
  return returnUrl ? visit.redirect(returnUrl) : visit.showNotice("signedOut");
});

async function readLogoutRequest(visit: Visit): Promise<LogoutRequest> {
  try {
    const hint = await readHint(visit);
    return { hint, returnUrl: await readReturnUrl(visit, hint) };
  } catch (error) {
    if (error instanceof AuthError && error.status === 400) return { fault: error };
    throw error;
  }
}

async function readHint({ params, services }: Visit): Promise<IdClaims | undefined> {
  const token = params.get("id_token_hint", MAX_TOKEN_LENGTH);
  if (!token) return undefined;
  const hint = await verifyIdTokenHint(services.signer, token);
  if (!hint) throw invalidRequest("The id_token_hint is not an ID token that this server's keys signed.");
  if (foldName(params.get("client_id") ?? hint.aud) !== foldName(hint.aud)) {
    throw invalidRequest("The id_token_hint was issued to another client than client_id.");
  }
  return hint;
}

/** §3: only a URI that the client has registered, matched as a redirect URI is. */
async function readReturnUrl({ params, services }: Visit, hint: IdClaims | undefined): Promise<string | undefined> {
  const uri = params.get("post_logout_redirect_uri");
  if (!uri) return undefined;
  const clientId = hint?.aud ?? params.get("client_id");
  if (!clientId) throw invalidRequest("A post_logout_redirect_uri needs an id_token_hint or a client_id.");
  const registered = (account: Account): boolean =>
    isClient(account) && matchesRegistered(uri, account.client.postLogoutRedirectUris);
  if (!(await services.accounts.find(clientId, registered))) {
    throw refuse("invalid_redirect_uri", "The post_logout_redirect_uri is not registered for this client.");
  }
  return withParams(uri, { state: params.get("state") });
}
