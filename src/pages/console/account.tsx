import type { Child } from "hono/jsx";
import type { Block, Refusal, Tenant } from "../../model/schemas/records.ts";
import type { User } from "../../model/schemas/users.ts";
import { splitUris } from "../../model/uris.ts";
import type { Page } from "../layout.tsx";
import { accountHref, accountTab, originAt } from "./account-frame.tsx";
import { Connect, TryIt } from "./connect.tsx";
import { shownOncePage } from "./notices.tsx";
import { Badge, Card, Chips, Facts, LastUse, LinkButton, When } from "./parts.tsx";
import { Blocks, Refusals } from "./refusals.tsx";
import { stamp, type Text, type Ui, useUi } from "./ui.ts";

const REFUSALS_UNFOLDED = 4;

export interface AccountProps {
  user: User;
  issuer: string;
  tenants: Tenant[];
  refusals: Refusal[];
  blocks: Block[];
  /** What can be done with this account, each with its path below the account's. */
  actions: { path: string; label: Text; rare?: boolean | undefined }[];
}

function Details({ user, tenants }: Pick<AccountProps, "user" | "tenants">) {
  const { t } = useUi();
  const { identity } = user;
  const none = <span class="soft">{t("none", "keine")}</span>;
  const chips = (items: string[]): Child => items.length > 0 && <Chips items={items} />;
  const memberships = (held: User["tenants"]): string =>
    held
      .map(({ id, levels }) => {
        const name = tenants.find((tenant) => tenant.id === id)?.name ?? id;
        return levels ? `${name} (${t("levels", "Ebenen")}: ${levels.join(", ") || t("none", "keine")})` : name;
      })
      .join(", ");
  const email = user.email && (
    <>
      {user.email} {user.emailVerified && <Badge tone="good">{t("Confirmed", "Bestätigt")}</Badge>}
    </>
  );
  const fromGroups = identity && identity.permissions.length + identity.tenants.length > 0 && (
    <>
      {chips(identity.permissions)} {memberships(identity.tenants)}
    </>
  );
  return (
    <Card title="Details" aside={<a href={accountHref(user, "settings")}>{t("Edit", "Bearbeiten")}</a>}>
      <Facts
        rows={[
          [t("Last used", "Zuletzt genutzt"), <LastUse time={user.lastUsedAt} />],
          [t("Contact", "Kontakt"), user.apiuser && user.name],
          [t("E-mail", "E-Mail"), email],
          [t("Permissions", "Berechtigungen"), chips(user.permissions) || none],
          [t("Tenants", "Mandanten"), memberships(user.tenants) || none],
          [
            t("Company login", "Firmen-Login"),
            identity && (
              <>
                {identity.provider} · <code>{identity.subject}</code>
              </>
            ),
          ],
          [t("From groups", "Aus Gruppen"), fromGroups],
          [t("Redirect URIs", "Redirect-URIs"), chips(splitUris(user.attributes.OAUTH2_REDIRECTION_URI))],
          [t("iPIM credential", "iPIM-Zugang"), user.hasIpimCredential && t("Stored", "Hinterlegt")],
          [t("Created", "Angelegt"), <When time={user.createdAt} />],
          ["ID", <code>{user.id}</code>],
        ]}
      />
    </Card>
  );
}

function Overlap({ user }: { user: User }) {
  const { t } = useUi();
  return (
    <Card title={t("The previous secret still works", "Das vorige Secret gilt noch")}>
      <Facts
        rows={[
          [t("Ends", "Endet"), <When time={user.previousSecretExpiresAt} />],
          [
            t("Last used", "Zuletzt genutzt"),
            user.previousSecretUsedAt ? (
              <When time={user.previousSecretUsedAt} />
            ) : (
              t("Not since the rotation", "Nicht seit der Rotation")
            ),
          ],
        ]}
      />
      <div class="row">
        <LinkButton to={accountHref(user, "end-overlap")}>{t("End the overlap", "Übergang beenden")}</LinkButton>
      </div>
    </Card>
  );
}

function Actions({ user, actions }: Pick<AccountProps, "user" | "actions">) {
  const { t } = useUi();
  const buttons = (rare: boolean) => (
    <div class="row">
      {actions
        .filter((action) => Boolean(action.rare) === rare)
        .map(({ path, label }) => (
          <LinkButton
            to={accountHref(user, path)}
            kind={path === "delete" ? "danger" : path === "invite" && !user.hasPassword ? "primary" : undefined}
          >
            {t(...label)}
          </LinkButton>
        ))}
    </div>
  );
  return (
    <Card title={t("Actions", "Aktionen")}>
      {buttons(false)}
      <details>
        <summary>{t("More", "Mehr")}</summary>
        {buttons(true)}
      </details>
    </Card>
  );
}

export function accountPage(ui: Ui, { user, issuer, tenants, refusals, blocks, actions }: AccountProps): Page {
  const { t } = ui;
  const details = <Details user={user} tenants={tenants} />;
  const refused = (
    <Card title={t("Why was it refused?", "Warum wurde abgewiesen?")}>
      <Refusals items={refusals.slice(0, REFUSALS_UNFOLDED)} />
      {refusals.length > REFUSALS_UNFOLDED && (
        <details>
          <summary>{t("Earlier ones", "Frühere")}</summary>
          <Refusals items={refusals.slice(REFUSALS_UNFOLDED)} />
        </details>
      )}
    </Card>
  );
  return accountTab(
    ui,
    user,
    "",
    <div class="columns">
      <div class="stack">
        {blocks.length > 0 && (
          <Card title={t("Blocked after wrong tries", "Nach Fehlversuchen gesperrt")}>
            <Blocks items={blocks} />
          </Card>
        )}
        {!user.apiuser && details}
        {refused}
        {user.apiuser && <Connect user={user} issuer={issuer} />}
      </div>
      <div class="stack">
        {user.previousSecretExpiresAt && <Overlap user={user} />}
        <Actions user={user} actions={actions} />
        {user.apiuser && details}
        {user.apiuser && (
          <Card title={t("Its login page", "Seine Anmeldeseite")}>
            <div class="preview" inert>
              <iframe src={accountHref(user, "preview")} title={t("Preview", "Vorschau")} sandbox="allow-same-origin" />
            </div>
          </Card>
        )}
      </div>
    </div>,
  );
}

export function secretPage(ui: Ui, user: User, issuer: string, secret: string): Page {
  const { t } = ui;
  const { nickname, previousSecretExpiresAt: until } = user;
  if (!user.apiuser)
    return shownOncePage(ui, originAt(user), t(`The password of ${nickname}`, `Das Passwort von ${nickname}`), secret);
  const more = (
    <>
      {until && (
        <small>
          {t(`The previous secret works until ${stamp(until)} UTC.`, `Das vorige Secret gilt bis ${stamp(until)} UTC.`)}
        </small>
      )}
      <TryIt user={user} issuer={issuer} secret={secret} />
    </>
  );
  return shownOncePage(ui, originAt(user), t(`The secret of ${nickname}`, `Das Secret von ${nickname}`), secret, more);
}

export function invitationPage(ui: Ui, user: User, url: string, expiresAt: number): Page {
  const { t } = ui;
  const until = stamp(expiresAt);
  const more = (
    <small>
      {t(
        `Whoever has this link can set the password, until ${until} UTC.`,
        `Wer diesen Link hat, kann bis ${until} UTC das Passwort setzen.`,
      )}
    </small>
  );
  return shownOncePage(
    ui,
    originAt(user),
    t(`The invitation for ${user.nickname}`, `Die Einladung für ${user.nickname}`),
    url,
    more,
  );
}
