// For each action on an account, what the console says before it acts.

import type { User } from "../../model/schemas/users.ts";
import { DAY, HOUR } from "../../platform/clock.ts";
import type { Field } from "./field.ts";
import type { Question } from "./notices.tsx";
import { stamp, type Text } from "./ui.ts";

export interface Circumstances {
  user: User;
  /** The administrator's own account. */
  isOwn: boolean;
  canMail: boolean;
  providers: { name: string; label: string }[];
}

const endsAll = ({ apiuser }: User): Text =>
  apiuser
    ? [
        "All of its tokens end, those of the people who signed in to it included.",
        "Alle seine Tokens enden, auch die der Personen, die sich bei ihm angemeldet haben.",
      ]
    : [
        "Every session, grant and token of this person ends.",
        "Alle Sitzungen, Freigaben und Tokens dieser Person enden.",
      ];

const OFFLINE: Text = [
  "An API that checks tokens offline accepts an access token until it expires.",
  "Eine API, die Tokens offline prüft, nimmt ein Access-Token bis zu seinem Ablauf an.",
];

const OWN: Text = [
  "This is your own account, so you are signed out too.",
  "Dies ist Ihr eigenes Konto, Sie werden also auch abgemeldet.",
];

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

export const QUESTIONS = {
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
  "sign-out": ({ user, isOwn }) => ({
    title: [`Sign ${user.nickname} out everywhere?`, `${user.nickname} überall abmelden?`],
    effects: [
      endsAll(user),
      OFFLINE,
      ["The account can sign in again.", "Das Konto kann sich wieder anmelden."],
      isOwn && OWN,
    ],
    submit: ["Sign out everywhere", "Überall abmelden"],
    danger: true,
  }),
  disable: ({ user, isOwn }) => ({
    title: [`Disable ${user.nickname}?`, `${user.nickname} deaktivieren?`],
    effects: [
      endsAll(user),
      OFFLINE,
      [
        "The account cannot sign in until you enable it. Its settings stay.",
        "Das Konto kann sich nicht anmelden, bis Sie es aktivieren. Seine Einstellungen bleiben.",
      ],
      isOwn && OWN,
    ],
    submit: ["Disable", "Deaktivieren"],
    danger: true,
  }),
  enable: ({ user }) => ({
    title: [`Enable ${user.nickname}?`, `${user.nickname} aktivieren?`],
    effects: [
      [
        "The account can sign in again. Its earlier tokens stay ended.",
        "Das Konto kann sich wieder anmelden. Seine früheren Tokens bleiben beendet.",
      ],
    ],
    submit: ["Enable", "Aktivieren"],
  }),
  "reset-factors": ({ user, isOwn }) => ({
    title: [`Reset the second factors of ${user.nickname}?`, `Die zweiten Faktoren von ${user.nickname} zurücksetzen?`],
    effects: [
      [
        "The authenticator, all passkeys and the recovery codes are removed. Make sure that it is this person who asks.",
        "Authenticator-App, alle Passkeys und die Wiederherstellungscodes werden entfernt. Vergewissern Sie sich, dass diese Person selbst darum bittet.",
      ],
      endsAll(user),
      isOwn && OWN,
    ],
    submit: ["Reset the factors", "Faktoren zurücksetzen"],
    danger: true,
  }),
  unblock: ({ user }) => ({
    title: [`Lift the blocks of ${user.nickname}?`, `Die Sperren von ${user.nickname} aufheben?`],
    effects: [
      [
        "The count of wrong tries starts again from zero, for every source.",
        "Die Fehlversuche zählen für jede Quelle wieder ab null.",
      ],
    ],
    submit: ["Lift the blocks", "Sperren aufheben"],
  }),
  link: ({ user, providers, isOwn }) => ({
    title: [`Link ${user.nickname} to a company account`, `${user.nickname} mit einem Firmenkonto verknüpfen`],
    effects: [
      [
        "Whoever is this subject at the provider can then sign in as this account.",
        "Wer beim Anbieter dieses Subject ist, kann sich dann als dieses Konto anmelden.",
      ],
      user.identity !== null && endsAll(user),
      user.identity !== null && isOwn && OWN,
    ],
    submit: ["Link", "Verknüpfen"],
    fields: [
      {
        name: "provider",
        kind: "choice",
        label: ["Provider", "Anbieter"],
        options: providers.map(({ name, label }) => [name, [label, label]]),
      },
      {
        name: "subject",
        kind: "text",
        required: true,
        label: ["Subject", "Subject"],
        hint: ["The claim sub, as a test login shows it.", "Der Claim sub, wie ihn eine Testanmeldung zeigt."],
      },
    ],
  }),
  unlink: ({ user, isOwn }) => ({
    title: [`Unlink ${user.nickname} from the company account?`, `${user.nickname} vom Firmenkonto trennen?`],
    effects: [
      ["The rights from the provider's groups end.", "Die Rechte aus den Gruppen des Anbieters enden."],
      endsAll(user),
      isOwn && OWN,
    ],
    submit: ["Unlink", "Trennen"],
    danger: true,
  }),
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
  revoke: () => ({
    title: ["Revoke this grant?", "Diese Freigabe widerrufen?"],
    effects: [
      [
        "Its access and refresh tokens end. The application must have the person sign in again.",
        "Ihre Access- und Refresh-Tokens enden. Die Anwendung muss die Person neu anmelden lassen.",
      ],
      OFFLINE,
    ],
    submit: ["Revoke", "Widerrufen"],
    danger: true,
  }),
  "end-session": ({ user }) => ({
    title: [`End this session of ${user.nickname}?`, `Diese Sitzung von ${user.nickname} beenden?`],
    effects: [
      [
        "That browser is signed out, and its grants end as they do at a logout.",
        "Dieser Browser wird abgemeldet, und seine Freigaben enden wie bei einer Abmeldung.",
      ],
    ],
    submit: ["End the session", "Sitzung beenden"],
    danger: true,
  }),
  delete: ({ user, isOwn }) => ({
    title: [`Delete ${user.nickname}?`, `${user.nickname} löschen?`],
    effects: [
      [
        "This cannot be undone. A new account of this name is a stranger to every application.",
        "Das lässt sich nicht rückgängig machen. Ein neues Konto dieses Namens ist für jede Anwendung ein fremdes.",
      ],
      endsAll(user),
      ["Its events stay in the audit log.", "Seine Ereignisse bleiben im Audit-Log."],
      isOwn && OWN,
    ],
    submit: ["Delete for good", "Endgültig löschen"],
    danger: true,
  }),
} satisfies Record<string, (circumstances: Circumstances) => Question>;
