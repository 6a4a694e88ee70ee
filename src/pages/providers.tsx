import type { Language } from "../model/language.ts";
import { PATHS } from "../model/paths.ts";
import type { Claims, Rights } from "../model/provider.ts";
import type { AuthError } from "../platform/errors.ts";
import type { Page } from "./layout.tsx";
import { layout } from "./layout.tsx";
import { messagePage } from "./message.tsx";

const en = {
  titles: {
    provider_failed: (provider: string): string => `Signing in with ${provider} did not work`,
    provider_cancelled: (provider: string): string => `The sign-in with ${provider} was cancelled`,
    provider_no_account: (): string => "There is no account for you here",
    provider_groups: (): string => "Your groups could not be read",
  },
  leads: {
    provider_failed: "Please try again shortly, or sign in another way.",
    provider_cancelled: "You have not been signed in.",
    provider_no_account: "Your company has confirmed who you are, but no iPIM account could be matched to you.",
    provider_groups: "Without them it is not known what you may do.",
  },
  ask: (contact: string | undefined): string => `For help, please ask ${contact ?? "your iPIM administrator"}.`,
  back: "Back to sign-in",
  unknownTitle: "This sign-in cannot be continued",
  unknownLead: "It has expired, or was started in another browser. Start again from the application.",
  testTitle: (provider: string): string => `Test login with ${provider}`,
  testLead: "Nobody has been signed in, and nothing has been changed.",
  account: "Account",
  matches: { link: "already linked", claim: "would be linked", create: "would be created" },
  refused: "The login would be refused:",
  permissions: "Permissions from groups",
  tenants: "iPIM clients from groups",
  claims: "Claims that arrived",
  none: "None",
  toConsole: "Back to the console",
};

const de: typeof en = {
  titles: {
    provider_failed: (provider) => `Die Anmeldung mit ${provider} hat nicht funktioniert`,
    provider_cancelled: (provider) => `Die Anmeldung mit ${provider} wurde abgebrochen`,
    provider_no_account: () => "Für Sie gibt es hier kein Konto",
    provider_groups: () => "Ihre Gruppen konnten nicht gelesen werden",
  },
  leads: {
    provider_failed: "Bitte versuchen Sie es gleich noch einmal, oder melden Sie sich auf anderem Weg an.",
    provider_cancelled: "Sie wurden nicht angemeldet.",
    provider_no_account: "Ihr Unternehmen hat Ihre Identität bestätigt, aber Ihnen ließ sich kein iPIM-Konto zuordnen.",
    provider_groups: "Ohne sie ist nicht bekannt, was Sie tun dürfen.",
  },
  ask: (contact) => `Bitte wenden Sie sich für Hilfe an ${contact ?? "Ihre iPIM-Administration"}.`,
  back: "Zurück zur Anmeldung",
  unknownTitle: "Diese Anmeldung lässt sich nicht fortsetzen",
  unknownLead: "Sie ist abgelaufen oder wurde in einem anderen Browser begonnen. Beginnen Sie in der Anwendung neu.",
  testTitle: (provider) => `Testanmeldung mit ${provider}`,
  testLead: "Niemand wurde angemeldet, und nichts wurde geändert.",
  account: "Konto",
  matches: { link: "bereits verknüpft", claim: "würde verknüpft", create: "würde angelegt" },
  refused: "Die Anmeldung würde abgelehnt:",
  permissions: "Rechte aus Gruppen",
  tenants: "Mandanten aus Gruppen",
  claims: "Empfangene Claims",
  none: "Keine",
  toConsole: "Zurück zur Konsole",
};

const TEXTS: Record<Language, typeof en> = { en, de };

interface RefusalProps {
  language: Language;
  label: string;
  error: AuthError;
  contact: string | undefined;
  backUrl: string;
}

export function providerRefusalPage({ language, label, error, contact, backUrl }: RefusalProps): Page {
  const text = TEXTS[language];
  const code = Object.hasOwn(text.leads, error.code) ? (error.code as keyof typeof text.leads) : "provider_failed";
  const paragraphs = code === "provider_cancelled" ? [text.leads[code]] : [text.leads[code], text.ask(contact)];
  return messagePage({
    language,
    title: text.titles[code](label),
    paragraphs,
    error,
    button: { url: backUrl, label: text.back },
  });
}

export const unknownLoginPage = (language: Language): Page =>
  messagePage({ language, title: TEXTS[language].unknownTitle, paragraphs: [TEXTS[language].unknownLead] });

export interface TestLoginProps {
  language: Language;
  label: string;
  claims: Claims;
  outcome:
    | { by: "link" | "claim" | "create"; nickname: string; rights: Rights }
    | { refusal: string; nickname: string | undefined };
}

export function testLoginPage({ language, label, claims, outcome }: TestLoginProps): Page {
  const text = TEXTS[language];
  return layout(
    { language, title: text.testTitle(label), wide: true },
    <>
      <h1>{text.testTitle(label)}</h1>
      <p>{text.testLead}</p>
      {"refusal" in outcome ? (
        <p class="problem">
          {text.refused} <span lang="en">{outcome.refusal}</span>
          {outcome.nickname && ` (${text.account}: ${outcome.nickname})`}
        </p>
      ) : (
        <dl class="note">
          <dt>{text.account}</dt>
          <dd>
            {outcome.nickname} ({text.matches[outcome.by]})
          </dd>
          <dt>{text.permissions}</dt>
          <dd>{outcome.rights.permissions.join(", ") || text.none}</dd>
          <dt>{text.tenants}</dt>
          <dd>{outcome.rights.tenants.map(({ id }) => id).join(", ") || text.none}</dd>
        </dl>
      )}
      <h2>{text.claims}</h2>
      <table>
        {Object.entries(claims).map(([name, value]) => (
          <tr>
            <th scope="row">
              <code>{name}</code>
            </th>
            <td>
              <code>{typeof value === "string" ? value : JSON.stringify(value)}</code>
            </td>
          </tr>
        ))}
      </table>
      <a class="button" href={PATHS.console}>
        {text.toConsole}
      </a>
    </>,
  );
}
