import { isNamedBy } from "../../model/account.ts";
import { randomSecret, sha256 } from "../../model/secrets.ts";
import type { LoginProps } from "../../pages/login.tsx";
import { loginPage } from "../../pages/login.tsx";
import { now } from "../../platform/clock.ts";
import { AuthError, refuse } from "../../platform/errors.ts";
import type { SignedIn } from "../../services/sessions/sessions.ts";
import { recordEvent } from "../../store/audit.ts";
import type { Session } from "../../store/sessions.ts";
import type { Visit } from "../browser/visit.ts";
import type { Login } from "./flow.ts";
import { wasTypedFor } from "./flow.ts";

export function showLogin(
  visit: Visit,
  flow: Login,
  { nickname, problem }: Pick<LoginProps, "nickname" | "problem">,
): Response {
  const page = loginPage({
    language: visit.language,
    application: flow.application,
    form: visit.formTarget(),
    nickname,
    problem,
  });
  return visit.show(page, typeof problem === "object" ? problem : problem === "staleForm" ? 403 : 200);
}

/** The person, by the submitted password or the browser's session. Otherwise the login page. */
export async function identify(visit: Visit, flow: Login): Promise<SignedIn | Response> {
  const { form, browser, services } = visit;
  if (form?.has("password")) return identifyByPassword(visit, flow);
  // A stale form may have held another person's password, so the session must not answer for it.
  if (visit.submitted && !form) return showLogin(visit, flow, { problem: "staleForm" });

  const wantsOther = form?.get("decision") === "switch";
  const session = wantsOther
    ? undefined
    : await services.sessions[flow.hurried ? "glance" : "find"](browser.sessionHash);
  if (session && satisfies(session, visit, flow)) return session;
  if (flow.silent) throw refuse("login_required", "The person must sign in.");
  return showLogin(visit, flow, { nickname: flow.loginHint });
}

function satisfies({ person, authTime, loginFor, live }: Session, { form, carried }: Visit, flow: Login): boolean {
  if (!live || (flow.expectedSubject && flow.expectedSubject !== person.id)) return false;
  // A form has shown whose session this is. If it named someone else, another tab has signed in since.
  if (form ? form.get("account") !== person.id : flow.loginHint && !isNamedBy(person, flow.loginHint)) return false;
  if (flow.maxAge === undefined || now() - authTime < flow.maxAge) return true;
  return form !== undefined && wasTypedFor(loginFor, carried);
}

async function identifyByPassword(visit: Visit, flow: Login): Promise<SignedIn | Response> {
  const nickname = visit.form?.get("username");
  try {
    const password = visit.form?.get("password");
    if (!nickname || !password) return showLogin(visit, flow, { nickname, problem: "wrongPassword" });
    const browserId = visit.browser.id;
    const person = await visit.services.passwords.check({
      nickname,
      passwords: [password],
      via: "login-page",
      browserId,
      live: true,
    });
    if (!person) return showLogin(visit, flow, { nickname, problem: "wrongPassword" });
    const event = {
      event: "login.succeeded",
      actor: person.nickname,
      target: flow.client?.nickname,
      detail: { via: "login-page" },
    };
    visit.services.db.defer(recordEvent(visit.services.requester, event));
    const newCookie = randomSecret();
    return { person, authTime: now(), cookieHash: sha256(newCookie), newCookie, replaces: visit.browser.sessionHash };
  } catch (error) {
    if (!(error instanceof AuthError)) throw error;
    return showLogin(visit, flow, { nickname, problem: error });
  }
}
