// For each action on an account, what the console says before it acts.

import type { User } from "../../model/schemas/users.ts";
import type { Question } from "./notices.tsx";
import type { Text } from "./ui.ts";

export interface Circumstances {
  user: User;
  /** The administrator's own account. */
  isOwn: boolean;
  canMail: boolean;
  providers: { name: string; label: string }[];
}

export const endsAll = ({ apiuser }: User): Text =>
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

export const OWN: Text = [
  "This is your own account, so you are signed out too.",
  "Dies ist Ihr eigenes Konto, Sie werden also auch abgemeldet.",
];

export const ACCOUNT_QUESTIONS = {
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
