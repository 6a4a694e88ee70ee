import type { Account } from "../../model/account.ts";
import { withSecondFactor } from "../../model/assurance.ts";
import { MAX_TOKEN_LENGTH } from "../../protocol/call.ts";
import type { SignedIn } from "../../services/sessions/sessions.ts";
import { freshSignIn } from "../../services/sessions/sessions.ts";
import { recordEvent } from "../../store/audit.ts";
import type { Visit } from "../browser/visit.ts";
import type { Login } from "./flow.ts";
import { loginEvent } from "./flow.ts";
import { showLogin } from "./login-page.ts";
import { wasTypedFor } from "./marks.ts";

/** The person whose passkey has answered this page's challenge. With `of`, it must be that person's. */
export async function checkPasskey(
  { form, browser, services: { db, signer } }: Visit,
  of?: Account,
): Promise<{ person: Account; method: string } | undefined> {
  const { checkAssertion } = await import("../../services/credentials/passkeys.ts");
  return checkAssertion({ db, signer }, form?.get("passkey", MAX_TOKEN_LENGTH) ?? "", browser.id, of);
}

/** The device has verified the person and holds the key, so this is two factors, and costs no slow hash. */
export async function identifyByPasskey(visit: Visit, flow: Login): Promise<SignedIn | Response> {
  const passed = await checkPasskey(visit);
  if (!passed) {
    // A reload of the page that followed sends the spent answer again. As a GET it agrees to nothing.
    const session = await visit.services.sessions.find(visit.browser.sessionHash);
    const repeats = session?.live && session.proof.includes("mfa") && wasTypedFor(session.loginFor, visit.carried);
    return repeats ? visit.redirect(visit.url()) : showLogin(visit, flow, { problem: "wrongPasskey" });
  }
  const signedIn = freshSignIn(passed.person, withSecondFactor([], passed.method), visit.browser.sessionHash);
  visit.services.db.defer(
    recordEvent(visit.services.requester, loginEvent(signedIn, flow.client?.nickname, { via: "passkey" })),
  );
  return signedIn;
}
