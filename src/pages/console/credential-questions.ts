// What the console says before it makes or ends a secret, an invitation or a credential for iPIM.

import { DAY, HOUR } from "../../platform/clock.ts";
import { type Circumstances, endsAll, OWN } from "./account-questions.ts";
import type { Field } from "./field.ts";
import type { Question } from "./notices.tsx";
import { stamp, type Text } from "./ui.ts";

const OVERLAP: Field = {
  name: "overlapSeconds",
  kind: "choice",
  label: ["The present secret goes on working", "Das bisherige Secret gilt weiter"],
  options: [
    [7 * DAY, ["For 7 days", "7 Tage lang"]],
    [HOUR, ["For 1 hour", "1 Stunde lang"]],
    [DAY, ["For 1 day", "1 Tag lang"]],
    [30 * DAY, ["For 30 days", "30 Tage lang"]],
    [90 * DAY, ["For 90 days", "90 Tage lang"]],
    [0, ["Not at all: it ends now", "Gar nicht: Es endet sofort"]],
  ],
};

export const CREDENTIAL_QUESTIONS = {
  secret({ user, isOwn }) {
    const { nickname: name, apiuser, hasPassword, previousSecretExpiresAt } = user;
    if (!apiuser) {
      return {
        title: [`Generate a password for ${name}?`, `Ein Passwort für ${name} erzeugen?`],
        effects: [
          [
            "You will know it, which you would not after an invitation.",
            "Sie kennen es dann, anders als nach einer Einladung.",
          ],
          endsAll(user),
          isOwn && OWN,
        ],
        submit: ["Generate the password", "Passwort erzeugen"],
        danger: true,
      };
    }
    return {
      title: [`A new secret for ${name}`, `Ein neues Secret für ${name}`],
      effects: [
        [
          "The new secret works at once, and is shown once. Tokens stay valid.",
          "Das neue Secret gilt sofort und wird einmal angezeigt. Tokens bleiben gültig.",
        ],
        previousSecretExpiresAt !== null && [
          "The secret from before the last rotation still works, and ends now.",
          "Das Secret von vor der letzten Rotation gilt noch und endet jetzt.",
        ],
      ],
      submit: ["Generate the secret", "Secret erzeugen"],
      fields: hasPassword ? [OVERLAP] : [],
    };
  },
  "end-overlap": ({ user: { nickname: name, previousSecretUsedAt: used } }) => ({
    title: [`End the previous secret of ${name}?`, `Das vorige Secret von ${name} beenden?`],
    effects: [
      [
        "Whatever still sends the previous secret is refused from now on.",
        "Wer noch das vorige Secret sendet, wird ab jetzt abgewiesen.",
      ],
      used
        ? [
            `It was used at ${stamp(used)} UTC, and perhaps for up to an hour after that.`,
            `Es wurde am ${stamp(used)} UTC genutzt, und vielleicht bis zu eine Stunde danach.`,
          ]
        : ["No use of it has been recorded since the rotation.", "Seit der Rotation wurde keine Nutzung verzeichnet."],
    ],
    submit: ["End the overlap", "Übergang beenden"],
    danger: true,
  }),
  invite({ user: { nickname: name, email, hasPassword }, canMail }) {
    const byMail: [true, Text][] = canMail && email ? [[true, [`Mail it to ${email}`, `An ${email} senden`]]] : [];
    return {
      title: [`Invite ${name}`, `${name} einladen`],
      effects: [
        [
          "The person gets a link with which they choose their own password.",
          "Die Person erhält einen Link, mit dem sie ihr Passwort selbst wählt.",
        ],
        hasPassword && ["The present password works until they do.", "Bis dahin gilt das bisherige Passwort."],
        !canMail && ["Mail is not set up on this server.", "E-Mail ist auf diesem Server nicht eingerichtet."],
        canMail && !email && ["The account has no e-mail address.", "Das Konto hat keine E-Mail-Adresse."],
      ],
      submit: ["Invite", "Einladen"],
      fields: [
        {
          name: "send",
          kind: "choice",
          label: ["The link", "Der Link"],
          options: [...byMail, [false, ["Show it, and I pass it on", "Anzeigen, ich gebe ihn weiter"]]],
        },
      ],
    };
  },
  "ipim-credential": ({ user }) => ({
    title: [`The iPIM credential of ${user.nickname}`, `Der iPIM-Zugang von ${user.nickname}`],
    effects: [
      [
        "The gateway sends this to iPIM when the account calls with a token. It is never shown.",
        "Das Gateway sendet dies an iPIM, wenn das Konto mit einem Token aufruft. Es wird nie angezeigt.",
      ],
      user.hasIpimCredential && ["It replaces the stored one.", "Es ersetzt den hinterlegten Zugang."],
    ],
    submit: ["Save", "Speichern"],
    fields: [
      { name: "user", kind: "text", required: true, label: ["User in iPIM", "Benutzer in iPIM"] },
      { name: "password", kind: "secret", required: true, label: ["Password in iPIM", "Passwort in iPIM"] },
    ],
  }),
  "remove-ipim-credential": ({ user }) => ({
    title: [`Remove the iPIM credential of ${user.nickname}?`, `Den iPIM-Zugang von ${user.nickname} entfernen?`],
    effects: [
      [
        "The gateway no longer passes on this account's calls with a token.",
        "Das Gateway reicht Aufrufe dieses Kontos mit Token nicht mehr weiter.",
      ],
    ],
    submit: ["Remove", "Entfernen"],
    danger: true,
  }),
} satisfies Record<string, (circumstances: Circumstances) => Question>;
