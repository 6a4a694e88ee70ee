import type { Language } from "../../model/language.ts";

/** What has happened to a person's sign-in. */
export type Notice =
  "passwordChanged" | "factorAdded" | "factorRemoved" | "factorsReset" | "recoveryCodesRenewed" | "recoveryCodeUsed";

export type MailKind = "invitation" | "reset" | Notice;

interface MailTexts {
  greeting(name: string): string;
  /** A mail with a link has a third text, for its button. */
  mails: Record<MailKind, (nickname: string) => [subject: string, body: string, action?: string]>;
  notYou: string;
}

const en: MailTexts = {
  greeting: (name) => `Hello ${name},`,
  mails: {
    invitation: (nickname) => [
      "Your iPIM account",
      `You have been given the iPIM account ${nickname}. Choose a password to start. The link works for seven days.`,
      "Choose a password",
    ],
    reset: (nickname) => [
      "Reset your iPIM password",
      `A new password was requested for your iPIM account ${nickname}. The link works for one hour. If that was not you, ignore this mail, and your password stays as it is.`,
      "Choose a new password",
    ],
    passwordChanged: (nickname) => [
      "Your iPIM password was changed",
      `The password of your iPIM account ${nickname} was changed.`,
    ],
    factorAdded: (nickname) => [
      "A second factor was added",
      `An authenticator or a passkey was added to your iPIM account ${nickname}.`,
    ],
    factorRemoved: (nickname) => [
      "A second factor was removed",
      `An authenticator or a passkey was removed from your iPIM account ${nickname}.`,
    ],
    factorsReset: (nickname) => [
      "Your second factors were reset",
      `An administrator has removed all authenticators and passkeys from your iPIM account ${nickname}.`,
    ],
    recoveryCodesRenewed: (nickname) => [
      "Your recovery codes were replaced",
      `New recovery codes were made for your iPIM account ${nickname}. The old ones no longer work.`,
    ],
    recoveryCodeUsed: (nickname) => [
      "A recovery code was used",
      `A recovery code was used to sign in to your iPIM account ${nickname}.`,
    ],
  },
  notYou: "If you did not expect this, tell your iPIM administrator at once.",
};

const de: MailTexts = {
  greeting: (name) => `Guten Tag ${name},`,
  mails: {
    invitation: (nickname) => [
      "Ihr iPIM-Konto",
      `für Sie wurde das iPIM-Konto ${nickname} eingerichtet. Wählen Sie zum Start ein Passwort. Der Link gilt sieben Tage.`,
      "Passwort wählen",
    ],
    reset: (nickname) => [
      "iPIM-Passwort zurücksetzen",
      `für Ihr iPIM-Konto ${nickname} wurde ein neues Passwort angefordert. Der Link gilt eine Stunde. Falls Sie das nicht waren, ignorieren Sie diese E-Mail. Ihr Passwort bleibt dann unverändert.`,
      "Neues Passwort wählen",
    ],
    passwordChanged: (nickname) => [
      "Ihr iPIM-Passwort wurde geändert",
      `das Passwort Ihres iPIM-Kontos ${nickname} wurde geändert.`,
    ],
    factorAdded: (nickname) => [
      "Zweiter Faktor hinzugefügt",
      `Ihrem iPIM-Konto ${nickname} wurde eine Authenticator-App oder ein Passkey hinzugefügt.`,
    ],
    factorRemoved: (nickname) => [
      "Zweiter Faktor entfernt",
      `aus Ihrem iPIM-Konto ${nickname} wurde eine Authenticator-App oder ein Passkey entfernt.`,
    ],
    factorsReset: (nickname) => [
      "Ihre zweiten Faktoren wurden zurückgesetzt",
      `die Administration hat alle Authenticator-Apps und Passkeys aus Ihrem iPIM-Konto ${nickname} entfernt.`,
    ],
    recoveryCodesRenewed: (nickname) => [
      "Ihre Wiederherstellungscodes wurden ersetzt",
      `für Ihr iPIM-Konto ${nickname} wurden neue Wiederherstellungscodes erzeugt. Die alten gelten nicht mehr.`,
    ],
    recoveryCodeUsed: (nickname) => [
      "Wiederherstellungscode verwendet",
      `bei einer Anmeldung an Ihrem iPIM-Konto ${nickname} wurde ein Wiederherstellungscode verwendet.`,
    ],
  },
  notYou: "Falls Sie das nicht erwartet haben, wenden Sie sich sofort an Ihre iPIM-Administration.",
};

export const MAIL_TEXTS: Record<Language, MailTexts> = { en, de };
