import { amrOf, lacksSecondFactor, withSecondFactor } from "../../model/assurance.ts";
import { PATHS } from "../../model/paths.ts";
import type { Problem } from "../../pages/parts.tsx";
import { secondFactorPage } from "../../pages/second-factor.tsx";
import { AuthError, refuse } from "../../platform/errors.ts";
import { requestOptions } from "../../services/credentials/passkey-options.ts";
import { recordEvent } from "../../store/audit.ts";
import type { FactorRow } from "../../store/factors.ts";
import { selectFactors } from "../../store/factors.ts";
import { strengthenSession } from "../../store/sessions.ts";
import { checkPasskey } from "./by-passkey.ts";
import type { Login, SignIn, Step } from "./flow.ts";
import { holdSession, loginEvent } from "./flow.ts";
import { statusFor } from "./login-page.ts";

/** Asks a person who has or needs a second factor for it, and leads one who has none through setting it up. */
export const secondFactor: Step<Login> = async (signIn) => {
  const { visit, flow, signedIn } = signIn;
  const { person, proof } = signedIn;
  if (!lacksSecondFactor(proof, person, flow.client, visit.services.settings)) return undefined;
  if (!person.hasSecondFactor && flow.enrolling) return undefined;
  if (flow.silent) throw refuse("interaction_required", "The person must give a second factor.");
  await holdSession(signIn);
  if (!person.hasSecondFactor) return leadToSetup(signIn);

  const factors = await selectFactors(visit.services.db, person.id);
  try {
    const problem = visit.form?.has("step") ? await check(signIn, factors) : "none";
    return problem ? await show(signIn, factors, problem === "none" ? undefined : problem) : undefined;
  } catch (error) {
    if (!(error instanceof AuthError) || error.status !== 429) throw error;
    return show(signIn, factors, error);
  }
};

function leadToSetup({ visit, signedIn }: SignIn<Login>): Response {
  const path = visit.services.sealer.isOn || signedIn.person.companyOnly ? PATHS.totp : PATHS.passkey;
  return visit.redirect(`${path}?${new URLSearchParams({ ui_locales: visit.language, return_to: visit.url() })}`);
}

/** Checks what was submitted, and gives what is wrong with it. A pass goes into the session. */
async function check({ visit, flow, signedIn }: SignIn<Login>, factors: FactorRow[]): Promise<Problem | undefined> {
  const { form, services } = visit;
  const { db, sealer, throttle, requester, refusals } = services;
  const { person, proof, cookieHash } = signedIn;
  const byPasskey = form?.has("passkey");
  let method: string | undefined;
  if (byPasskey) {
    method = (await checkPasskey(visit, person))?.method;
    if (method) await db.persist([strengthenSession(cookieHash, withSecondFactor(proof, method))]);
  } else {
    const { passCode } = await import("../../services/credentials/totp.ts");
    const kind = await refusals.watch(person.nickname, () =>
      passCode({ db, sealer, throttle }, signedIn, factors, form?.get("code") ?? ""),
    );
    if (kind === "locked") {
      refusals.note(person.nickname, "invalid_credentials", "The authenticator is locked after too many wrong codes.");
      return "lockedFactor";
    }
    method = kind === "wrong" ? undefined : "otp";
    if (kind === "recovery") {
      db.defer(
        recordEvent(requester, { event: "factor.recovery_used", actor: person.nickname, target: person.nickname }),
      );
      services.mailer.notify("recoveryCodeUsed", person, visit.language);
    }
  }
  if (!method) {
    refusals.note(person.nickname, "invalid_credentials", "The second factor is wrong, or has been used.");
    // Only codes are throttled, and so bounded in number.
    if (!byPasskey)
      db.defer(
        recordEvent(requester, { event: "login.failed", target: person.nickname, detail: { via: "second-factor" } }),
      );
    return byPasskey ? "wrongPasskey" : "wrongFactor";
  }
  signedIn.proof = withSecondFactor(proof, method);
  db.defer(
    recordEvent(
      requester,
      loginEvent(signedIn, flow.client?.nickname, { via: "second-factor", amr: amrOf(signedIn.proof) }),
    ),
  );
  return undefined;
}

async function show(
  { visit, flow, signedIn: { person } }: SignIn<Login>,
  factors: FactorRow[],
  problem: Problem | undefined,
): Promise<Response> {
  const has = (kind: FactorRow["kind"]): boolean => factors.some((factor) => factor.kind === kind);
  const page = secondFactorPage({
    language: visit.language,
    application: flow.application,
    form: visit.formTarget(),
    person: { id: person.id, nickname: person.nickname },
    codes: (["totp", "recovery"] as const).find(has),
    passkey:
      has("passkey") && !person.companyOnly
        ? await requestOptions(visit.services.signer, visit.browser.id, factors)
        : undefined,
    problem,
  });
  return visit.show(page, statusFor(problem));
}
