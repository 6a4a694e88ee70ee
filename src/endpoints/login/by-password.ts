import { PASSWORD } from "../../model/assurance.ts";
import { AuthError } from "../../platform/errors.ts";
import type { SignedIn } from "../../services/sessions/sessions.ts";
import { freshSignIn } from "../../services/sessions/sessions.ts";
import { recordEvent } from "../../store/audit.ts";
import type { Visit } from "../browser/visit.ts";
import type { Login } from "./flow.ts";
import { loginEvent } from "./flow.ts";
import { showLogin } from "./login-page.ts";

export async function identifyByPassword(visit: Visit, flow: Login): Promise<SignedIn | Response> {
  const { form, browser, services } = visit;
  const nickname = form?.get("username");
  try {
    const password = form?.get("password");
    const person =
      nickname &&
      password &&
      (await services.passwords.check({
        nickname,
        passwords: [password],
        via: "login-page",
        browserId: browser.id,
        live: true,
      }));
    if (!person) return await showLogin(visit, flow, { nickname, problem: "wrongPassword" });
    const signedIn = freshSignIn(person, PASSWORD, browser.sessionHash);
    // With a second factor to come, the login has not succeeded yet.
    if (!person.hasSecondFactor)
      services.db.defer(
        recordEvent(services.requester, loginEvent(signedIn, flow.client?.nickname, { via: "login-page" })),
      );
    return signedIn;
  } catch (error) {
    if (!(error instanceof AuthError)) throw error;
    return showLogin(visit, flow, { nickname, problem: error });
  }
}
