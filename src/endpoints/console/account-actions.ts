import type { User } from "../../model/schemas/users.ts";
import { type AccountProps, invitationPage, secretPage } from "../../pages/console/account.tsx";
import { accountHref, originAt } from "../../pages/console/account-frame.tsx";
import { ACCOUNT_QUESTIONS, type Circumstances } from "../../pages/console/account-questions.ts";
import { CREDENTIAL_QUESTIONS } from "../../pages/console/credential-questions.ts";
import { SECTIONS } from "../../pages/console/layout.tsx";
import { type Question, questionPage } from "../../pages/console/notices.tsx";
import type { Text } from "../../pages/console/ui.ts";
import type { Input } from "../../services/admin/operation.ts";
import { clearBlocks, revokeGrant } from "../../services/admin/operations/activity.ts";
import { deleteIpimCredential, putIpimCredential } from "../../services/admin/operations/ipim.ts";
import { deleteIdentity, listProviders, putIdentity } from "../../services/admin/operations/providers.ts";
import { deleteSession, inviteUser, resetFactors } from "../../services/admin/operations/sign-in.ts";
import * as users from "../../services/admin/operations/users.ts";
import { versionOf } from "./account-forms.ts";
import type { Desk, Handler, Route } from "./desk.ts";
import { serveForm, staleForm } from "./forms.ts";
import { bodyOf, valuesOf } from "./values.ts";

const QUESTIONS = { ...ACCOUNT_QUESTIONS, ...CREDENTIAL_QUESTIONS };

interface Action {
  /** Its button on the account's page, if it has one for this account. */
  button?(circumstances: Circumstances): Text | false;
  /** The button is folded away. */
  rare?: boolean;
  /** What it ends depends on the account as it was shown, so a change meanwhile stops it. */
  exact?: boolean;
  /** The tab that it starts from and leads back to. */
  tab?: "access";
  /** Gives a response if it has more to show than the account. */
  run(desk: Desk, input: Input, user: User): Promise<unknown>;
}

const setActive =
  (active: boolean): Action["run"] =>
  (desk, input) =>
    desk.run(users.patchUser, { ...input, body: { active } });

const ACTIONS: Record<keyof typeof QUESTIONS, Action> = {
  invite: {
    button: ({ user }) => !user.apiuser && user.active && !user.companyOnly && ["Invite", "Einladen"],
    exact: true,
    async run(desk, input, user) {
      const { url, expiresAt } = await desk.run(inviteUser, input);
      return url
        ? desk.visit.show(invitationPage(desk.ui, user, url, expiresAt))
        : desk.goTo(accountHref(user), "mailed");
    },
  },
  secret: {
    button({ user: { apiuser, client, hasPassword, companyOnly } }) {
      if (!apiuser) return !companyOnly && ["Generate a password", "Passwort erzeugen"];
      return (
        !client?.public &&
        (hasPassword ? ["Rotate the secret", "Secret rotieren"] : ["Generate a secret", "Secret erzeugen"])
      );
    },
    exact: true,
    async run(desk, input, user) {
      const { secret, previousSecretExpiresAt } = await desk.run(users.generateSecret, input);
      return desk.visit.show(
        secretPage(desk.ui, { ...user, hasPassword: true, previousSecretExpiresAt }, desk.admin.issuer, secret),
      );
    },
  },
  "end-overlap": { exact: true, run: (desk, input) => desk.run(users.endSecretOverlap, input) },
  "reset-factors": {
    button: ({ user }) => user.hasSecondFactor && ["Reset second factors", "Zweite Faktoren zurücksetzen"],
    run: (desk, input) => desk.run(resetFactors, input),
  },
  "sign-out": {
    button: ({ user }) => user.active && ["Sign out everywhere", "Überall abmelden"],
    run: (desk, input) => desk.run(users.signOutUser, input),
  },
  disable: { button: ({ user }) => user.active && ["Disable", "Deaktivieren"], run: setActive(false) },
  enable: { button: ({ user }) => !user.active && ["Enable", "Aktivieren"], exact: true, run: setActive(true) },
  unblock: { run: (desk, input) => desk.run(clearBlocks, input) },
  revoke: { tab: "access", run: (desk, input) => desk.run(revokeGrant, input) },
  "end-session": { tab: "access", run: (desk, input) => desk.run(deleteSession, input) },
  link: {
    button: ({ user, providers }) =>
      !user.apiuser && providers.length > 0 && ["Link a company account", "Firmenkonto verknüpfen"],
    rare: true,
    exact: true,
    run: (desk, input) => desk.run(putIdentity, input),
  },
  unlink: {
    button: ({ user }) => user.identity !== null && ["Unlink the company account", "Firmenkonto trennen"],
    rare: true,
    run: (desk, input) => desk.run(deleteIdentity, input),
  },
  "ipim-credential": {
    button: () => ["Store an iPIM credential", "iPIM-Zugang hinterlegen"],
    rare: true,
    exact: true,
    run: (desk, input) => desk.run(putIpimCredential, input),
  },
  "remove-ipim-credential": {
    button: ({ user }) => user.hasIpimCredential && ["Remove the iPIM credential", "iPIM-Zugang entfernen"],
    rare: true,
    run: (desk, input) => desk.run(deleteIpimCredential, input),
  },
  delete: {
    button: () => ["Delete", "Löschen"],
    rare: true,
    exact: true,
    async run(desk, input, { apiuser }) {
      await desk.run(users.deleteUser, input);
      return desk.goTo(SECTIONS[apiuser ? "clients" : "people"].url, "deleted");
    },
  },
};

async function circumstancesOf(desk: Desk, user: User): Promise<Circumstances> {
  const { caller, mailer } = desk.admin;
  const providers = user.apiuser ? [] : (await desk.run(listProviders)).items;
  return { user, providers, isOwn: user.id === caller.subject, canMail: mailer.isOn };
}

export async function actionsFor(desk: Desk, user: User): Promise<AccountProps["actions"]> {
  const circumstances = await circumstancesOf(desk, user);
  return Object.entries(ACTIONS).flatMap(([path, { button, rare }]) => {
    const label = button?.(circumstances);
    return label ? { path, label, rare } : [];
  });
}

/** A page that says what the action will do, and the POST that does it. */
const handlerOf =
  (name: keyof typeof QUESTIONS): Handler =>
  async (desk, nickname = "") => {
    const { exact, tab, run } = ACTIONS[name];
    const user = await desk.run(users.getUser, { params: { nickname } });
    const question: Question = QUESTIONS[name](await circumstancesOf(desk, user));
    const { fields = [] } = question;
    const origin = originAt(user, tab);
    return serveForm(desk, {
      values: valuesOf(fields, {}, exact ? versionOf(user) : user.id),
      page: (state) => questionPage(desk.ui, origin, question, state),
      landing: () => origin.back[1],
      async save(typed) {
        if (typed.get("seen") !== (exact ? versionOf(user) : user.id)) throw staleForm();
        const input = { params: { nickname, id: desk.query.get("id") ?? "" }, body: bodyOf(fields, typed) };
        const outcome = await run(desk, input, user);
        return outcome instanceof Response ? outcome : desk.goTo(origin.back[1], "done");
      },
    });
  };

export const ACTION_ROUTES = (Object.keys(ACTIONS) as (keyof typeof ACTIONS)[]).map(
  (name): Route => [`/users/*/${name}`, handlerOf(name), "form"],
);
