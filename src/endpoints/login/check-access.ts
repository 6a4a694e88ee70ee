import { AuthError, refuse } from "../../platform/errors.ts";
import { selectProvider } from "../../store/providers.ts";
import { identifyByProvider } from "./by-provider.ts";
import type { SignIn, Step } from "./flow.ts";
import { showLogin } from "./login-page.ts";
import { finishedMark, isWaitingFor, wasTypedFor } from "./marks.ts";
import { offerOf } from "./offer.ts";

/** Ends a sign-in that can give the client nothing. */
export const checkAccess: Step = async (signIn) => {
  const { visit, flow, signedIn } = signIn;
  // OpenID Connect Core §3.1.2.2: no token for anyone but the person whom the hint names.
  if (flow.expectedSubject && flow.expectedSubject !== signedIn.person.id) {
    throw refuse("login_required", "Another person signed in than the one that id_token_hint names.");
  }
  if (flow.deny && visit.form?.get("decision") === "deny") return flow.deny();
  try {
    offerOf(signIn);
    return undefined;
  } catch (error) {
    visit.services.refusals.noteError(signedIn.person.nickname, error);
    if (!(error instanceof AuthError)) throw error;
    if (!flow.deny) {
      const handedOver = await askProviderAgain(signIn, error);
      if (handedOver) return handedOver;
      throw error;
    }
    // The person has done nothing yet, and may have another account.
    if (!signedIn.newCookie && !wasTypedFor(signedIn.loginFor, visit.carried))
      return showLogin(visit, flow, { problem: "noAccess" });
    await flow.deny();
    throw error;
  }
};

/**
 * Groups are read only at a login, so a session would keep out someone who has joined one since. The provider is asked
 * once for each try: a refusal right after its answer stands, and finishes the request.
 */
async function askProviderAgain({ visit, flow, signedIn }: SignIn, error: AuthError): Promise<Response | undefined> {
  const { db, sessions } = visit.services;
  if (!signedIn.provider) return undefined;
  if (isWaitingFor(signedIn.loginFor, visit.carried)) {
    sessions.mark(signedIn, finishedMark(visit.carried));
    return undefined;
  }
  if (flow.silent || error.code !== "access_denied") return undefined;
  const provider = await selectProvider(db, signedIn.provider);
  return provider && Object.keys(provider.groups ?? {}).length > 0
    ? identifyByProvider(visit, flow, provider.name)
    : undefined;
}
