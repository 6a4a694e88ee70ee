// The form of a person, and the parts that a client's form shares with it.

import type { Field, Group } from "./field.ts";
import type { Text } from "./ui.ts";

export const flag = (name: string, label: Text, hint?: Text): Field => ({ name, kind: "flag", label, hint });

export const NAME: Field = { name: "name", kind: "text", nullable: true, label: ["Name", "Name"] };
export const EMAIL: Field = {
  name: "email",
  kind: "text",
  nullable: true,
  label: ["E-mail address", "E-Mail-Adresse"],
};

export const nickname = (label: Text): Field => ({
  name: "nickname",
  kind: "text",
  required: true,
  label,
  hint: ["It cannot be changed later.", "Lässt sich später nicht ändern."],
});

export const RIGHTS: Group = {
  title: ["Rights", "Rechte"],
  lead: [
    "A token gets what both the client and the person hold, in one tenant.",
    "Ein Token erhält, was Client und Person beide haben, in einem Mandanten.",
  ],
  fields: [
    { name: "permissions", kind: "permissions", label: ["Permissions", "Berechtigungen"] },
    {
      name: "tenants",
      kind: "tenants",
      label: ["Tenants", "Mandanten"],
      hint: [
        "Tick levels to limit the account to them. Otherwise it holds every level of the tenant.",
        "Haken Sie Ebenen an, um das Konto auf sie zu beschränken. Sonst hat es alle Ebenen des Mandanten.",
      ],
    },
  ],
};

const PASSWORD_FROM: Field = {
  name: "passwordFrom",
  kind: "choice",
  label: ["Take it over from iPIM", "Aus iPIM übernehmen"],
  options: [
    [null, ["No", "Nein"]],
    ["ipim", ["Yes, keep the first one that iPIM accepts", "Ja, das erste behalten, das iPIM annimmt"]],
  ],
};

export const storedSecret = (label: Text, hint: Text, remove: Text): Field[] => [
  { name: "password", kind: "secret", label, hint },
  {
    name: "passwordHash",
    kind: "secret",
    label: ["Or its hash", "Oder dessen Hash"],
    hint: ["bcrypt or scrypt, from another system.", "bcrypt oder scrypt, aus einem anderen System."],
  },
  PASSWORD_FROM,
  flag("removePassword", remove),
];

export const ADVANCED: Group = {
  title: ["Advanced", "Erweitert"],
  fields: [
    {
      name: "attributes",
      kind: "pairs",
      merged: true,
      label: ["Attributes", "Attribute"],
      hint: ["One on each line, such as DEPARTMENT=Sales.", "Eines pro Zeile, etwa DEPARTMENT=Vertrieb."],
    },
    flag(
      "active",
      ["Active", "Aktiv"],
      ["Turning this off ends every session and token.", "Ausschalten beendet alle Sitzungen und Tokens."],
    ),
    flag(
      "apiuser",
      ["Is a client (API user), not a person", "Ist ein Client (API-Benutzer), keine Person"],
      [
        "Changing this ends every session and token, and drops a client's options.",
        "Eine Änderung beendet alle Sitzungen und Tokens und verwirft die Optionen eines Clients.",
      ],
    ),
  ],
};

const PERSON: Field[] = [
  NAME,
  EMAIL,
  {
    name: "language",
    kind: "choice",
    label: ["Language of mails", "Sprache der E-Mails"],
    options: [
      [null, ["Not set", "Nicht festgelegt"]],
      ["en", ["English", "Englisch"]],
      ["de", ["German", "Deutsch"]],
    ],
  },
];

const PERSON_SIGN_IN: Field[] = [
  flag(
    "requireSecondFactor",
    ["Require a second factor", "Zweiten Faktor verlangen"],
    [
      "A person who has none sets one up at the next login.",
      "Wer keinen hat, richtet ihn bei der nächsten Anmeldung ein.",
    ],
  ),
  flag(
    "companyOnly",
    ["Company login only", "Nur Firmen-Login"],
    ["Closes the password, reset links and passkeys.", "Sperrt Passwort, Links zum Zurücksetzen und Passkeys."],
  ),
];

export function personForm(isNew: boolean): Group[] {
  const about: Text = ["Person", "Person"];
  const signIn: Text = ["Sign-in", "Anmeldung"];
  if (isNew) {
    const password: Field = {
      name: "password",
      kind: "secret",
      label: ["Password", "Passwort"],
      hint: [
        "Best left empty. Invite the person next, and they choose their own.",
        "Am besten leer lassen. Laden Sie die Person danach ein, dann wählt sie ihr eigenes.",
      ],
    };
    return [
      { title: about, fields: [nickname(["Nickname", "Benutzername"]), ...PERSON] },
      RIGHTS,
      { title: signIn, fields: [...PERSON_SIGN_IN, password] },
    ];
  }
  const password = storedSecret(
    ["New password", "Neues Passwort"],
    [
      "Empty keeps the present one. A new one signs the person out everywhere.",
      "Leer bleibt das bisherige. Ein neues meldet die Person überall ab.",
    ],
    ["Remove the password, which signs the person out", "Passwort entfernen und die Person damit abmelden"],
  );
  return [
    { title: about, fields: PERSON },
    RIGHTS,
    { title: signIn, fields: [...PERSON_SIGN_IN, ...password] },
    ADVANCED,
  ];
}
