import type { Account } from "../../../model/account.ts";
import { randomSecret, sha256 } from "../../../model/secrets.ts";
import { loginPage } from "../../../pages/login.tsx";
import { now } from "../../../platform/clock.ts";
import { AuthError, refuse } from "../../../platform/errors.ts";
import { checkPassword } from "../../../services/passwords/passwords.ts";
import { recordEvent } from "../../../store/audit.ts";
import { findSession, type Session } from "../../../store/sessions.ts";
import type { Flow } from "../sign-in.ts";
import type { Visit } from "../visit.ts";

/** The person at the browser. */
export interface Identified {
  person: Account;
  authTime: number;
  cookieHash: string;
  /** Set when the password was typed just now: the secret of the session that is yet to be stored. */
  newCookie?: string;
}

/** The person, by the submitted password or the browser's session. Otherwise the login page. */
export async function identify(visit: Visit, flow: Flow): Promise<Identified | Response> {
  const { form, browser, services } = visit;
  if (form?.has("password")) return identifyByPassword(visit, flow);
  // A stale form may have held another person's password, so the session must not answer for it.
  if (visit.submitted && !form) return loginPage(visit, flow, { problem: "staleForm" });

  const wantsOther = form?.get("decision") === "switch";
  const session = browser.sessionHash && !wantsOther ? await findSession(services.db, browser.sessionHash) : undefined;
  if (session && satisfies(session, visit, flow)) return session;
  if (flow.silent) throw refuse("login_required", "The person must sign in.");
  return loginPage(visit, flow, { nickname: flow.loginHint });
}

function satisfies({ person, authTime, loginFor }: Session, { form, carried }: Visit, flow: Flow): boolean {
  if (flow.expectedSubject && flow.expectedSubject !== person.id) return false;
  // The page named one person, and another tab has signed in as someone else since.
  if (form && form.get("account") !== person.id) return false;
  const typedForThisRequest = form !== undefined && loginFor === sha256(carried);
  return flow.maxAge === undefined || now() - authTime < flow.maxAge || typedForThisRequest;
}

async function identifyByPassword(visit: Visit, flow: Flow): Promise<Identified | Response> {
  const nickname = visit.form?.get("username");
  try {
    const password = visit.form?.get("password");
    if (!nickname || !password) return loginPage(visit, flow, { nickname, problem: "wrongPassword" });
    const browserId = visit.browser.id;
    const person = await checkPassword(visit.services, {
      nickname,
      passwords: [password],
      via: "login-page",
      browserId,
      live: true,
    });
    if (!person) return loginPage(visit, flow, { nickname, problem: "wrongPassword" });
    const event = {
      event: "login.succeeded",
      actor: person.nickname,
      target: flow.client.nickname,
      detail: { via: "login-page" },
    };
    visit.services.db.defer(recordEvent(visit.services, event));
    const newCookie = randomSecret();
    return { person, authTime: now(), cookieHash: sha256(newCookie), newCookie };
  } catch (error) {
    if (!(error instanceof AuthError)) throw error;
    return loginPage(visit, flow, { nickname, problem: error });
  }
}
