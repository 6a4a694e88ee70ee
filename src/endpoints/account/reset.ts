import { PASSWORD } from "../../model/assurance.ts";
import { PATHS, readSignInUrl } from "../../model/paths.ts";
import { sha256 } from "../../model/secrets.ts";
import { ACCOUNT_MESSAGES } from "../../pages/account/messages.ts";
import { forgotPage } from "../../pages/account/password.tsx";
import { messagePage } from "../../pages/message.tsx";
import { MESSAGES } from "../../pages/messages.ts";
import type { Problem } from "../../pages/parts.tsx";
import { AuthError } from "../../platform/errors.ts";
import { newLink, setOwnPassword } from "../../services/credentials/password.ts";
import { freshSignIn } from "../../services/sessions/sessions.ts";
import { recordEvent } from "../../store/audit.ts";
import type { PasswordLink } from "../../store/password-links.ts";
import { findLink, requestReset } from "../../store/password-links.ts";
import { pageEndpoint } from "../browser/page-endpoint.ts";
import type { Visit } from "../browser/visit.ts";
import { MAX_FORM_BYTES } from "../http/params.ts";
import { statusFor } from "../login/login-page.ts";
import { selfOf, unlessOvertaken } from "./account-endpoint.ts";
import { chosenPassword } from "./new-password.ts";

/** A longer sign-in is not kept for the way back. */
const MAX_RETURN_LENGTH = 8192;

function returnUrlOf({ params }: Visit): string | undefined {
  const url = params.get("return_to", MAX_FORM_BYTES);
  return url && url.length <= MAX_RETURN_LENGTH && readSignInUrl(url) ? url : undefined;
}

/** "Forgot password?". All that depends on the account happens after the reply, so neither it nor its timing tells. */
export const forgotPassword = pageEndpoint(["return_to", "ui_locales"], async (visit) => {
  const { language, browser, services } = visit;
  const { db, issuer, mailer, settings, throttle, requester } = services;
  const text = ACCOUNT_MESSAGES[language];
  const returnTo = returnUrlOf(visit);
  const back = returnTo ? { url: returnTo, label: text.backToSignIn } : undefined;
  const ask = text.askAdministrator(settings.supportContact);
  if (!mailer.isOn)
    return visit.show(
      messagePage({
        language,
        title: text.forgotTitle,
        paragraphs: [`${text.forgotWithoutMail} ${ask}`],
        button: back,
      }),
    );

  const askFor = (problem?: Problem): Response =>
    visit.show(forgotPage({ language, form: visit.formTarget(), back, problem }), statusFor(problem));
  const typed = visit.form?.get("username")?.trim();
  if (!typed) return askFor(visit.submitted && !visit.form ? "staleForm" : undefined);
  try {
    // Every request counts against the address, as a wrong try would. The leading space keeps the name from any nickname.
    await throttle.admitTry({ name: ` reset ${requester.address}` });
  } catch (error) {
    if (error instanceof AuthError && error.status === 429) return askFor(error);
    throw error;
  }
  services.afterReply.add(async () => {
    const { link, url } = newLink("reset", issuer);
    const person = await requestReset(db, typed, { ...link, returnTo, askedBy: browser.id });
    if (!person) return;
    await mailer.send("reset", person, { language, link: url });
    await db.batch([recordEvent(requester, { event: "password.reset_requested", target: person.nickname })]);
  });
  return visit.show(
    messagePage({
      language,
      title: text.sentTitle,
      paragraphs: [text.sentLead, `${text.noMail} ${ask}`],
      button: back,
    }),
  );
});

/** Where an invitation's or a reset's link leads. Opening it changes nothing, so a mail scanner cannot spend it. */
export const passwordLink = pageEndpoint(["token", "ui_locales"], async (visit) => {
  const { browser, services } = visit;
  const id = sha256(visit.params.get("token") ?? "");
  const link = await findLink(services.db, id);
  if (!link?.person) return showSpent(visit, link);
  const { person } = link;
  if (!visit.params.has("ui_locales")) visit.preferLanguages(person.language ?? undefined);
  const password = await chosenPassword(visit, person);
  if (password instanceof Response) return password;
  const use = { link, browserId: browser.id, digest: digestOf(visit) };
  if (!(await unlessOvertaken(setOwnPassword(selfOf(visit, person), password, use)))) {
    return showSpent(visit, await findLink(services.db, id));
  }

  // The session counts as one by password, so a second factor is still asked for.
  const signedIn = freshSignIn({ ...person, epoch: person.epoch + 1 }, PASSWORD, browser.sessionHash);
  await services.sessions.hold(signedIn, undefined);
  browser.startSession(signedIn.newCookie);
  // In another browser the portal may not know the sign-in, so the person first learns that the password is set.
  return link.returnTo && link.askedBy === browser.id ? visit.redirect(link.returnTo) : showDone(visit, link);
});

function showDone(visit: Visit, { returnTo }: PasswordLink): Response {
  const { language } = visit;
  const text = ACCOUNT_MESSAGES[language];
  const button = { url: returnTo ?? PATHS.account, label: MESSAGES[language].continue };
  return visit.show(
    messagePage({ language, title: text.passwordSetTitle, paragraphs: [text.passwordSetLead], button }),
  );
}

const digestOf = ({ browser, form }: Visit): string => browser.derive(`password ${form?.get("password")}`);

/** The browser that has used the link is shown its success again, unless it has now sent another password. */
function showSpent(visit: Visit, link: PasswordLink | undefined): Response {
  if (link && (visit.submitted ? link.usedWith === digestOf(visit) : link.usedBy === visit.browser.id))
    return showDone(visit, link);
  const { language } = visit;
  const text = ACCOUNT_MESSAGES[language];
  const url = `${PATHS.reset}?${new URLSearchParams(link?.returnTo ? { return_to: link.returnTo } : {})}`;
  return visit.show(
    messagePage({
      language,
      title: text.deadLinkTitle,
      paragraphs: [text.deadLinkLead],
      button: { url, label: text.newLink },
    }),
    400,
  );
}
