import type { Language } from "../model/language.ts";

const en = {
  signIn: "Sign in",
  signInLead: "Sign in with your iPIM account.",
  signInAgainLead: "This change needs a recent sign-in. Please sign in again.",
  areas: { account: "Your account", console: "Administration" },
  nickname: "Nickname or e-mail address",
  password: "Password",
  cancel: "Cancel",
  destination: "After signing in, you go on to:",
  wrongPassword: "The nickname or password is wrong.",
  staleForm: "This page had expired. Please sign in again. Signing in needs cookies and a secure connection.",
  tooMany: (minutes: number): string =>
    `There have been too many wrong tries. Try again in ${minutes} ${minutes === 1 ? "minute" : "minutes"}.`,
  noAccess: "The account that is signed in has no access to this application. Sign in with another one.",
  unreadable: "That entry is too long, or has characters that could not be read.",
  unavailable: "Signing in is not possible at the moment. Please try again shortly.",

  forgotPassword: "Forgot password?",
  signInWithPasskey: "Sign in with a passkey",
  signInWith: (provider: string): string => `Sign in with ${provider}`,
  secondFactor: "Confirm that it is you",
  signingInAs: "Signing in as",
  codeLead: {
    totp: "Enter the code from your authenticator app, or one of your recovery codes.",
    recovery: "Without your passkey, enter one of your recovery codes.",
  },
  usePasskey: "Use a passkey",
  wrongFactor: "This code is wrong or has been used. Each code works only once.",
  lockedFactor:
    "Your authenticator app is locked after too many wrong codes, and someone may know your password. Use a recovery code or a passkey, or ask your administrator.",
  wrongPasskey: "This passkey was not accepted, or the page had expired. Please try again.",
  passkeyCancelled: "No passkey was used. You can try again.",
  passkeysUnsupported: "Passkeys need a current browser with JavaScript.",

  signedInAs: "Signed in as",
  pickTenant: "Choose an iPIM client",
  tenant: "iPIM client",
  asksFor: "It asks for",
  continue: "Continue",
  otherAccount: "Use another account",

  deviceTitle: "Connect a device",
  deviceLead: "Enter the code that your device or program shows.",
  code: "Code",
  wrongCode: "This code is wrong, has expired or has been used.",
  deviceCheck: "Allow this only if you started it yourself, and your device shows this code:",
  allow: "Allow",
  deny: "Deny",

  signOut: "Sign out",
  signOutLead: "Do you want to sign out of iPIM in this browser?",

  notices: {
    signedOut: ["You are signed out", "You can close this window."],
    alreadyDone: ["This sign-in is complete", "There is nothing more to do here. Go on in the application."],
    deviceApproved: ["Device connected", "You can close this window and return to your device."],
    deviceDenied: ["Access denied", "The device has not been connected. You can close this window."],
  },

  errorTitle: "This request cannot be completed",
  errorDetails: "For the application's administrator",
  returnTo: (host: string): string => `Return to ${host}`,
  theApplication: "the application",
  tryAgain: "Try again",
  causes: {
    unknown_client: "The application that sent you here is not known to this server.",
    invalid_redirect_uri: "The application wants to send you on to an address that it has not registered.",
    invalid_request_uri: "This sign-in has expired or is already complete. Start again from the application.",
    access_denied: "Your account has no access to this application.",
    other: "The application sent a request that this server cannot accept.",
  },
};

export type Messages = typeof en;

const de: Messages = {
  signIn: "Anmelden",
  signInLead: "Melden Sie sich mit Ihrem iPIM-Konto an.",
  signInAgainLead: "Für diese Änderung müssen Sie sich erneut anmelden.",
  areas: { account: "Ihr Konto", console: "Administration" },
  nickname: "Benutzername oder E-Mail",
  password: "Passwort",
  cancel: "Abbrechen",
  destination: "Nach der Anmeldung geht es weiter zu:",
  wrongPassword: "Benutzername oder Passwort ist falsch.",
  staleForm:
    "Diese Seite war abgelaufen. Bitte melden Sie sich erneut an. Dafür sind Cookies und eine sichere Verbindung nötig.",
  tooMany: (minutes) =>
    `Es gab zu viele Fehlversuche. Versuchen Sie es in ${minutes} ${minutes === 1 ? "Minute" : "Minuten"} erneut.`,
  noAccess: "Das angemeldete Konto hat keinen Zugriff auf diese Anwendung. Melden Sie sich mit einem anderen an.",
  unreadable: "Die Eingabe ist zu lang oder enthält unlesbare Zeichen.",
  unavailable: "Die Anmeldung ist zurzeit nicht möglich. Bitte versuchen Sie es gleich noch einmal.",

  forgotPassword: "Passwort vergessen?",
  signInWithPasskey: "Mit Passkey anmelden",
  signInWith: (provider) => `Mit ${provider} anmelden`,
  secondFactor: "Bestätigen Sie, dass Sie es sind",
  signingInAs: "Anmeldung als",
  codeLead: {
    totp: "Geben Sie den Code aus Ihrer Authenticator-App oder einen Ihrer Wiederherstellungscodes ein.",
    recovery: "Ohne Ihren Passkey geben Sie einen Ihrer Wiederherstellungscodes ein.",
  },
  usePasskey: "Passkey verwenden",
  wrongFactor: "Dieser Code ist falsch oder wurde schon verwendet. Jeder Code gilt nur einmal.",
  lockedFactor:
    "Ihre Authenticator-App ist nach zu vielen falschen Codes gesperrt. Möglicherweise kennt jemand Ihr Passwort. Verwenden Sie einen Wiederherstellungscode oder Passkey, oder wenden Sie sich an Ihre Administration.",
  wrongPasskey: "Dieser Passkey wurde nicht angenommen, oder die Seite war abgelaufen. Bitte versuchen Sie es erneut.",
  passkeyCancelled: "Es wurde kein Passkey verwendet. Sie können es erneut versuchen.",
  passkeysUnsupported: "Passkeys benötigen einen aktuellen Browser mit JavaScript.",

  signedInAs: "Angemeldet als",
  pickTenant: "Wählen Sie einen Mandanten",
  tenant: "Mandant",
  asksFor: "Angefragte Rechte",
  continue: "Weiter",
  otherAccount: "Anderes Konto verwenden",

  deviceTitle: "Gerät verbinden",
  deviceLead: "Geben Sie den Code ein, den Ihr Gerät oder Programm anzeigt.",
  code: "Code",
  wrongCode: "Dieser Code ist falsch, abgelaufen oder wurde schon verwendet.",
  deviceCheck: "Erlauben Sie dies nur, wenn Sie es selbst gestartet haben und Ihr Gerät diesen Code zeigt:",
  allow: "Erlauben",
  deny: "Ablehnen",

  signOut: "Abmelden",
  signOutLead: "Möchten Sie sich in diesem Browser von iPIM abmelden?",

  notices: {
    signedOut: ["Sie sind abgemeldet", "Sie können dieses Fenster schließen."],
    alreadyDone: [
      "Diese Anmeldung ist abgeschlossen",
      "Hier ist nichts mehr zu tun. Fahren Sie in der Anwendung fort.",
    ],
    deviceApproved: ["Gerät verbunden", "Sie können dieses Fenster schließen und zu Ihrem Gerät zurückkehren."],
    deviceDenied: ["Zugriff abgelehnt", "Das Gerät wurde nicht verbunden. Sie können dieses Fenster schließen."],
  },

  errorTitle: "Diese Anfrage lässt sich nicht ausführen",
  errorDetails: "Für die Administration der Anwendung",
  returnTo: (host) => `Zurück zu ${host}`,
  theApplication: "Ihrer Anwendung",
  tryAgain: "Erneut versuchen",
  causes: {
    unknown_client: "Die Anwendung, die Sie hierher geschickt hat, ist diesem Server nicht bekannt.",
    invalid_redirect_uri: "Die Anwendung möchte Sie an eine Adresse weiterleiten, die sie nicht registriert hat.",
    invalid_request_uri: "Diese Anmeldung ist abgelaufen oder schon abgeschlossen. Beginnen Sie in der Anwendung neu.",
    access_denied: "Ihr Konto hat keinen Zugriff auf diese Anwendung.",
    other: "Die Anwendung hat eine Anfrage gesendet, die dieser Server nicht annehmen kann.",
  },
};

export const MESSAGES: Record<Language, Messages> = { en, de };
