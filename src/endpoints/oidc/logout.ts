import { foldName } from "../../model/account.ts";
import { withParams } from "../../model/uris.ts";
import { redirect } from "../../pages/layout.tsx";
import { logoutPage } from "../../pages/logout.tsx";
import { noticePage } from "../../pages/notice.tsx";
import { AuthError, invalidRequest, refuse } from "../../platform/errors.ts";
import { MAX_TOKEN_LENGTH } from "../../protocol/call.ts";
import { findClient } from "../../services/directory/accounts.ts";
import { notifyClients } from "../../services/sessions/backchannel.ts";
import { type IdClaims, verifyIdTokenHint } from "../../services/tokens/id-token.ts";
import { recordEvent } from "../../store/audit.ts";
import { endLapsedSession, endSession, findSession, type LogoutNotice } from "../../store/sessions.ts";
import { pageEndpoint, type Visit } from "../login/visit.ts";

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
  const session = browser.sessionHash ? await findSession(services.db, browser.sessionHash) : undefined;
  if (!session && fault) throw fault;
  // Any site can link here, so without an ID token of this very session the person is asked.
  if (session && !visit.form && hint?.sid !== session.id) return logoutPage(visit, session.person, fault);

  // A client's grant can outlive the sign-in that it came from, and the person expects it to end all the same.
  const statements = session ? endSession(session.cookieHash) : hint?.sid && endLapsedSession(hint.sid);
  if (statements) {
    if (session)
      services.db.defer(recordEvent(services, { event: "logout.succeeded", actor: session.person.nickname }));
    const [, notices] = await services.db.persist<[never, LogoutNotice]>(statements);
    services.isolate.liveTokens.clear();
    await notifyClients(services, notices);
  }
  browser.dropSession();
  return returnUrl ? redirect(visit, returnUrl) : noticePage(visit, "signedOut");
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
  const hint = await verifyIdTokenHint(services, token);
  if (!hint) throw invalidRequest("The id_token_hint is not an ID token that this server's keys signed.");
  if (foldName(params.get("client_id") ?? hint.aud) !== foldName(hint.aud)) {
    throw invalidRequest("The id_token_hint was issued to another client than client_id.");
  }
  return hint;
}

/** §3: only a URI that the client has registered, matched exactly. */
async function readReturnUrl({ params, services }: Visit, hint: IdClaims | undefined): Promise<string | undefined> {
  const uri = params.get("post_logout_redirect_uri");
  if (!uri) return undefined;
  const clientId = hint?.aud ?? params.get("client_id");
  if (!clientId) throw invalidRequest("A post_logout_redirect_uri needs an id_token_hint or a client_id.");
  if (!(await findClient(services, clientId))?.client.postLogoutRedirectUris.includes(uri)) {
    throw refuse("invalid_redirect_uri", "The post_logout_redirect_uri is not registered for this client.");
  }
  return withParams(uri, { state: params.get("state") });
}
