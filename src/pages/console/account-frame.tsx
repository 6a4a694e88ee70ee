// What the tabs of one account share.

import type { Child } from "hono/jsx";
import { ADMIN_PERMISSION } from "../../model/account.ts";
import type { User } from "../../model/schemas/users.ts";
import type { Page } from "../layout.tsx";
import type { FormState, Group, TenantChoices } from "./field.ts";
import { Form } from "./form.tsx";
import { consolePage, SECTIONS } from "./layout.tsx";
import type { Origin } from "./notices.tsx";
import { Badge } from "./parts.tsx";
import { href, type Text, type Ui, useUi } from "./ui.ts";

const TABS = {
  "": ["Overview", "Übersicht"],
  settings: ["Settings", "Einstellungen"],
  access: ["Access", "Zugriff"],
  activity: ["Activity", "Verlauf"],
} satisfies Record<string, Text>;

const sectionOf = ({ apiuser }: Pick<User, "apiuser">): "clients" | "people" => (apiuser ? "clients" : "people");

export const accountHref = ({ nickname }: Pick<User, "nickname">, ...parts: string[]): string =>
  href(["users", nickname, ...parts.filter(Boolean)]);

export const originAt = (user: User, tab = ""): Origin => ({
  section: sectionOf(user),
  back: [user.nickname, accountHref(user, tab)],
});

export function AccountBadges({ user, withKind }: { user: User; withKind?: boolean }) {
  const { t } = useUi();
  const hasWayIn = user.hasPassword || user.identity || user.companyOnly || user.client?.public || user.client?.jwks;
  return (
    <span class="chips">
      {withKind && <Badge>{user.apiuser ? "Client" : "Person"}</Badge>}
      {!user.active ? (
        <Badge tone="bad">{t("Disabled", "Deaktiviert")}</Badge>
      ) : user.passwordFrom ? (
        <Badge tone="warn">{t("Password in iPIM", "Passwort in iPIM")}</Badge>
      ) : hasWayIn ? (
        <Badge tone="good">{t("Active", "Aktiv")}</Badge>
      ) : (
        <Badge tone="warn">{user.apiuser ? t("No secret", "Kein Secret") : t("No password", "Kein Passwort")}</Badge>
      )}
      {user.permissions.includes(ADMIN_PERMISSION) && <Badge>Administrator</Badge>}
      {user.client?.public && <Badge>{t("Public", "Öffentlich")}</Badge>}
      {user.hasSecondFactor && <Badge>{t("Second factor", "Zweiter Faktor")}</Badge>}
    </span>
  );
}

export function accountTab(ui: Ui, user: User, tab: keyof typeof TABS, content: Child): Page {
  const { t } = ui;
  const section = sectionOf(user);
  return consolePage(
    ui,
    {
      section,
      title: user.nickname,
      subject: tab && t(...TABS[tab]),
      lead: user.apiuser ? user.attributes.OAUTH2_APPLICATION_NAME : user.name,
      back: [t(...SECTIONS[section].name), SECTIONS[section].url],
      actions: <AccountBadges user={user} />,
    },
    <>
      <nav class="tabs" aria-label={t("This account", "Dieses Konto")}>
        {Object.entries(TABS).map(([path, name]) => (
          <a href={accountHref(user, path)} aria-current={path === tab ? "page" : undefined}>
            {t(...name)}
          </a>
        ))}
      </nav>
      {content}
    </>,
  );
}

interface FormProps {
  groups: Group[];
  state: FormState;
  tenants: TenantChoices;
}

export const settingsPage = (ui: Ui, user: User, form: FormProps): Page =>
  accountTab(ui, user, "settings", <Form {...form} submit={ui.t("Save", "Speichern")} cancel={accountHref(user)} />);

export function newAccountPage(ui: Ui, apiuser: boolean, form: FormProps): Page {
  const { t } = ui;
  const section = sectionOf({ apiuser });
  const { name, url } = SECTIONS[section];
  const [title, lead] = apiuser
    ? [
        t("New client", "Neuer Client"),
        t(
          "Its secret is generated, and shown on the next page.",
          "Sein Secret wird erzeugt und auf der nächsten Seite angezeigt.",
        ),
      ]
    : [t("New person", "Neue Person")];
  return consolePage(
    ui,
    { section, title, lead, back: [t(...name), url] },
    <Form {...form} submit={t("Create", "Anlegen")} cancel={url} />,
  );
}
