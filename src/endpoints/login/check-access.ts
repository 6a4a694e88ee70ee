import { AuthError, refuse } from "../../platform/errors.ts";
import type { Step } from "./flow.ts";
import { wasTypedFor } from "./flow.ts";
import { showLogin } from "./login-page.ts";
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
    if (!flow.deny || !(error instanceof AuthError)) throw error;
    // The person has done nothing yet, and may have another account.
    if (!signedIn.newCookie && !wasTypedFor(signedIn.loginFor, visit.carried))
      return showLogin(visit, flow, { problem: "noAccess" });
    await flow.deny();
    throw error;
  }
};
