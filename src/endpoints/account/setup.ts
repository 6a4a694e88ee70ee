import { withSecondFactor } from "../../model/assurance.ts";
import { PATHS, readSignInUrl } from "../../model/paths.ts";
import type { SetupProps } from "../../pages/account/factors.tsx";
import { factorReadyPage, passkeyPage, totpPage } from "../../pages/account/factors.tsx";
import { ACCOUNT_MESSAGES } from "../../pages/account/messages.ts";
import { messagePage } from "../../pages/message.tsx";
import type { Problem } from "../../pages/parts.tsx";
import { invalidRequest } from "../../platform/errors.ts";
import { addFactor } from "../../services/credentials/factors.ts";
import { creationOptions } from "../../services/credentials/passkey-options.ts";
import { recoveryCodesFrom } from "../../services/credentials/recovery-codes.ts";
import { finishSetup, newSetup, openSetup, otpauthUrlOf, sealSetup } from "../../services/credentials/totp.ts";
import { selectFactors } from "../../store/factors.ts";
import type { Visit } from "../browser/visit.ts";
import { MAX_FORM_BYTES } from "../http/params.ts";
import { statusFor } from "../login/login-page.ts";
import type { AtAccount } from "./account-endpoint.ts";
import { ALWAYS, accountEndpoint, areOwnCodes, isStored, toOverview, unlessOvertaken } from "./account-endpoint.ts";

const MAX_PASSKEYS = 20;

const waitingSignIn = ({ params }: Visit): { path: string; carried: string } | undefined =>
  readSignInUrl(params.get("return_to", MAX_FORM_BYTES));

/** After Back, or in a second tab: the sign-in that asked for a set-up needs none any more. */
const isSetUpAlready = ({ visit, signedIn: { person, proof } }: AtAccount): boolean =>
  !visit.submitted && waitingSignIn(visit) !== undefined && person.hasSecondFactor && proof.includes("mfa");

function setupProps(
  { visit, signedIn: { person } }: AtAccount,
  other: "totp" | "passkey",
  problem: Problem | undefined,
): SetupProps {
  const { language, carried, services } = visit;
  const text = ACCOUNT_MESSAGES[language];
  const required = waitingSignIn(visit) !== undefined;
  const offered = required && (other === "totp" ? services.sealer.isOn : !person.companyOnly);
  return {
    language,
    form: visit.formTarget(),
    required,
    first: !person.hasSecondFactor,
    other: offered ? { url: `${PATHS[other]}?${carried}`, label: text[`${other}Instead`] } : undefined,
    back: required ? { url: PATHS.logout, label: text.signOut } : { url: PATHS.account, label: text.back },
    problem,
  };
}

function showReady({ visit, signedIn }: AtAccount, recoveryCodes: string[]): Response {
  const { language } = visit;
  const waiting = waitingSignIn(visit);
  const onward = waiting && {
    form: { ...visit.formTarget(), action: waiting.path, carried: waiting.carried },
    accountId: signedIn.person.id,
  };
  return visit.show(factorReadyPage({ language, title: ACCOUNT_MESSAGES[language].readyTitle, recoveryCodes, onward }));
}

export const setUpTotp = accountEndpoint(["return_to"], ALWAYS, async (at) => {
  const {
    visit,
    self,
    signedIn: { person, proof },
  } = at;
  const {
    form,
    browser,
    language,
    services: { sealer, issuer, settings },
  } = visit;
  if (isSetUpAlready(at)) return showReady(at, []);
  if (!sealer.isOn) {
    const text = ACCOUNT_MESSAGES[language];
    const paragraphs = [`${text.totpUnavailable} ${text.askAdministrator(settings.supportContact)}`];
    return visit.show(
      messagePage({ language, title: text.addTotp, paragraphs, button: { url: PATHS.account, label: text.back } }),
    );
  }
  // Not the session's, so that it outlasts the new login of someone who had to install an app first.
  const holder = `${person.id} ${browser.id}`;
  const sent = form && (await openSetup(sealer, holder, form.get("setup") ?? ""));
  let problem: Problem | undefined = visit.submitted ? "staleForm" : undefined;
  if (sent) {
    // A second submit finds it stored, and shows the same recovery codes.
    if (!(await isStored(at, sent.id)))
      await unlessOvertaken(finishSetup(self, sealer, { setup: sent, code: form.get("code") ?? "", proof }));
    if (await isStored(at, sent.id)) {
      browser.keepSetup(undefined);
      const codes = recoveryCodesFrom(sent.recoverySecret);
      return (await areOwnCodes(at, codes)) ? showReady(at, codes) : toOverview(visit, "codesReplaced");
    }
    problem = "wrongFactor";
  }
  // A phone may reload the page while its owner is in the app, and the key must then be the same.
  const kept = sent ?? (await openSetup(sealer, holder, browser.setup ?? ""));
  const setup = kept && !(await isStored(at, kept.id)) ? kept : newSetup();
  const sealed = await sealSetup(sealer, holder, setup);
  browser.keepSetup(sealed);
  const url = otpauthUrlOf(setup, person.nickname, new URL(issuer).hostname);
  const page = totpPage({
    ...setupProps(at, "passkey", problem),
    url,
    seed: setup.seed,
    sealed,
    replaces: (await selectFactors(self.db, person.id)).some(({ kind }) => kind === "totp"),
  });
  return visit.show(page, statusFor(problem));
});

export const setUpPasskey = accountEndpoint(["return_to"], ALWAYS, async (at) => {
  const {
    visit,
    self,
    signedIn: { person, proof, cookieHash },
  } = at;
  const {
    form,
    services: { db, signer, requester },
  } = visit;
  if (person.companyOnly) return visit.redirect(PATHS.account);
  if (isSetUpAlready(at)) return showReady(at, []);
  const own = await selectFactors(db, person.id);
  let problem: Problem | undefined = visit.submitted ? "staleForm" : undefined;
  if (form) {
    if (own.filter(({ kind }) => kind === "passkey").length >= MAX_PASSKEYS)
      throw invalidRequest(`An account has at most ${MAX_PASSKEYS} passkeys. Remove one first.`);
    const { readRegistration } = await import("../../services/credentials/passkeys.ts");
    const made = await readRegistration(signer, form.get("passkey", MAX_FORM_BYTES) ?? "", cookieHash);
    const name =
      form.get("name")?.replace(/\p{C}/gu, "").trim().slice(0, 64).toWellFormed() || requester.browser || null;
    if (made) await unlessOvertaken(addFactor(self, { ...made.factor, name }, withSecondFactor(proof, made.method)));
    if (made && (await isStored(at, made.factor.id)))
      return waitingSignIn(visit) ? showReady(at, []) : toOverview(visit, "passkey");
    problem = "wrongPasskey";
  }
  const options = await creationOptions(signer, cookieHash, person, own);
  return visit.show(passkeyPage({ ...setupProps(at, "totp", problem), options }), statusFor(problem));
});
