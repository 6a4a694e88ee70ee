// The server's refusals and findings are in English, as in the API. These are the ones that the console meets most.

const SENTENCES: [english: RegExp, german: string][] = [
  // Fields
  [/^Is required\.$/, "Muss angegeben werden."],
  [/^Must not be empty\.$/, "Darf nicht leer sein."],
  [/^Must be a whole number\.$/, "Muss eine ganze Zahl sein."],
  [/^Must be a date, such as (.+)\.$/, "Muss ein Datum sein, etwa $1."],
  [/^Must be an e-mail address\.$/, "Muss eine E-Mail-Adresse sein."],
  [/^Must be valid JSON\.$/, "Muss gültiges JSON sein."],
  [/^Line (\d+) must have the form (.+)\.$/, "Zeile $1 muss die Form $2 haben."],
  [/^Line (\d+) repeats a name\.$/, "Zeile $1 wiederholt einen Namen."],
  [/^The limit is (\d+) characters\.$/, "Erlaubt sind höchstens $1 Zeichen."],
  [/^The limit is (\d+) entries\.$/, "Erlaubt sind höchstens $1 Einträge."],
  [/^Must have the form <audience>\.<name>, such as (.+)\.$/, "Muss die Form <Audience>.<Name> haben, etwa $1."],
  [/^Must be an absolute http or https URL\.$/, "Muss eine vollständige http- oder https-URL sein."],
  [/^Must be an https URL, or http on loopback\.$/, "Muss eine https-URL sein, oder http auf Loopback."],
  [
    /^(?:Each must|Must) be an absolute URI without a fragment or a user name.*$/,
    "Jede URI muss vollständig sein, ohne Fragment und Benutzernamen: http, https oder das Schema einer App.",
  ],
  [
    /^Must be an absolute URI in ASCII, without a fragment\.$/,
    "Muss eine vollständige URI in ASCII sein, ohne Fragment.",
  ],
  [/^Must be one word of letters, digits and.*$/, "Muss ein Wort aus Buchstaben, Ziffern und _ . - sein."],
  [/^Must not hold a control .*$/, "Darf keine Steuerzeichen oder unsichtbaren Zeichen enthalten."],
  [/^Is already taken\.$/, "Ist bereits vergeben."],
  [/^There already is a user (.+)\.$/, "Das Konto $1 gibt es bereits."],
  [/^Tenant (\d+) has this name\.$/, "Mandant $1 trägt diesen Namen."],
  [/^Resource (\S+) has this URI\.$/, "Die Ressource $1 hat diese URI."],
  [/^A public client has no secret\.$/, "Ein öffentlicher Client hat kein Secret."],
  [
    /^Type a new password or remove it, not both\.$/,
    "Geben Sie ein neues Passwort ein oder entfernen Sie es, nicht beides.",
  ],
  // Refused changes
  [/^There is no user (.+)\.$/, "Das Konto $1 gibt es nicht."],
  [/^There is no tenant (\d+)\.$/, "Den Mandanten $1 gibt es nicht."],
  [/^There is no such page\.$/, "Diese Seite gibt es nicht."],
  [
    /^This is the last administrator\. Give (\S+) to another account first\.$/,
    "Dies ist der letzte Administrator. Geben Sie $1 zuerst einem anderen Konto.",
  ],
  [
    /^The form is out of date, or came from another site\. Nothing was done\.$/,
    "Das Formular ist veraltet oder kam von einer anderen Website. Es wurde nichts getan.",
  ],
  // Refused calls
  [/^The secret is wrong\.$/, "Das Secret ist falsch."],
  [/^The password is wrong\.$/, "Das Passwort ist falsch."],
  [/^The account is disabled\.$/, "Das Konto ist deaktiviert."],
  [/^The account has no secret\.$/, "Das Konto hat kein Secret."],
  [/^The account has no password\.$/, "Das Konto hat kein Passwort."],
  [/^The previous secret was sent, which expired at (\S+)\.$/, "Das vorige Secret wurde gesendet. Es lief um $1 ab."],
  [/^This client does not hold the permission (\S+)\.$/, "Diesem Client fehlt die Berechtigung $1."],
  [/^The redirect URI differs\.$/, "Die Redirect-URI weicht ab."],
  [
    /^The scope names an iPIM client that this client does not belong to\.$/,
    "Der Scope nennt einen Mandanten, dem dieser Client nicht angehört.",
  ],
  [
    /^This account holds none of the permissions that the client asks for\.$/,
    "Dieses Konto hat keine der Berechtigungen, die der Client anfragt.",
  ],
  [
    /^The caller at (?:address:)?(\S+) is blocked after too many wrong tries\.$/,
    "Der Aufrufer $1 ist nach zu vielen Fehlversuchen gesperrt.",
  ],
  [/^This needs the permission (\S+)\.$/, "Dafür ist die Berechtigung $1 nötig."],
  [/^This is a person, who cannot act as a client\.$/, "Dies ist eine Person, die nicht als Client auftreten kann."],
  [
    /^This is an API user, which cannot sign in as a person\.$/,
    "Dies ist ein API-Benutzer, der sich nicht als Person anmelden kann.",
  ],
  [
    /^This is a public client, which has no secret, and one was sent\.$/,
    "Dieser Client ist öffentlich und hat kein Secret, es wurde aber eines gesendet.",
  ],
  [/^The account signs in at its company's provider alone\.$/, "Das Konto meldet sich nur über den Firmen-Login an."],
  [
    /^The refresh token has been used before, so its grant is now revoked\..*$/,
    "Das Refresh-Token wurde schon einmal benutzt. Seine Freigabe ist deshalb widerrufen.",
  ],
  // Findings
  [/^Settings, schema and signing key are usable\.$/, "Einstellungen, Schema und Signaturschlüssel sind in Ordnung."],
  [
    /^The signing key was generated for this deploy\..*$/,
    "Der Signaturschlüssel wurde für dieses Deployment erzeugt. Das nächste Deployment oder ein Neustart beendet alle Tokens. Mit SIGNING_KEY_PEM bleiben sie gültig.",
  ],
  [/^Expired rows are being deleted\.$/, "Abgelaufene Zeilen werden gelöscht."],
  [
    /^The database holds (\d+) MB of D1's size limit of 10 GB\.$/,
    "Die Datenbank belegt $1 MB der 10 GB, die D1 erlaubt.",
  ],
  [/^iPIM answers, and refuses a made-up account\.$/, "iPIM antwortet und weist ein erfundenes Konto ab."],
  [
    /^(\d+) accounts? ha\w+ yet to bring a password from iPIM\.$/,
    "Konten, deren Passwort noch aus iPIM kommen muss: $1.",
  ],
  [
    /^DATA_KEY is set\. A restore needs it, so keep a copy\.$/,
    "DATA_KEY ist gesetzt. Eine Wiederherstellung braucht ihn, bewahren Sie also eine Kopie auf.",
  ],
  [
    /^Invitations, reset links and notices are mailed\.$/,
    "Einladungen, Links zum Zurücksetzen und Hinweise werden per E-Mail verschickt.",
  ],
  [
    /^These administrators sign in with a password alone: (.+)\. (\w+) ends that\.$/,
    "Diese Administratoren melden sich nur mit Passwort an: $1. $2 beendet das.",
  ],
  [/^These providers answer: (.+)$/, "Diese Anbieter antworten: $1"],
];

export function inGerman(text: string): string | undefined {
  const found = SENTENCES.find(([english]) => english.test(text));
  return found && text.replace(...found);
}
