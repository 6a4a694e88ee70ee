import type { Tenant } from "../../model/schemas/records.ts";
import type { User } from "../../model/schemas/users.ts";
import type { Page } from "../layout.tsx";
import { AccountBadges } from "./account-frame.tsx";
import type { Field, FormState } from "./field.ts";
import { Filters } from "./form.tsx";
import { consolePage, SECTIONS } from "./layout.tsx";
import { AccountLink, Card, LastUse, LinkButton, type Listed, More, Table } from "./parts.tsx";
import { href, type Query, stamp, type Text, type Ui } from "./ui.ts";

/** The choices of the filter `show`, with the API's filter that each stands for. */
export const SHOW: Record<string, { label: Text; filter: Query }> = {
  active: { label: ["Active", "Aktiv"], filter: { active: "true" } },
  disabled: { label: ["Disabled", "Deaktiviert"], filter: { active: "false" } },
  unused: { label: ["Unused for 90 days", "Seit 90 Tagen ungenutzt"], filter: { unusedDays: "90" } },
  "no-password": { label: ["Without a password", "Ohne Passwort"], filter: { hasPassword: "false" } },
  waiting: { label: ["Password still in iPIM", "Passwort noch in iPIM"], filter: { passwordFrom: "ipim" } },
};

const ALL: [null, Text] = [null, ["All", "Alle"]];

function filtersFor(tenants: Tenant[], chosen: string | null): Field[] {
  const names = new Map(tenants.map(({ id, name }) => [String(id), name]));
  if (chosen && !names.has(chosen)) names.set(chosen, chosen);
  return [
    { name: "q", kind: "text", label: ["Name or e-mail", "Name oder E-Mail"] },
    {
      name: "apiuser",
      kind: "choice",
      label: ["Kind", "Art"],
      options: [ALL, [false, SECTIONS.people.name], [true, SECTIONS.clients.name]],
    },
    {
      name: "show",
      kind: "choice",
      label: ["Status", "Status"],
      options: [ALL, ...Object.entries(SHOW).map(([value, { label }]): [string, Text] => [value, label])],
    },
    {
      name: "tenant",
      kind: "choice",
      label: ["Tenant", "Mandant"],
      options: [ALL, ...[...names].map(([id, name]): [string, Text] => [id, [name, name]])],
    },
    { name: "permission", kind: "text", label: ["Permission", "Berechtigung"] },
  ];
}

const describe = (user: User): string =>
  [user.apiuser && user.attributes.OAUTH2_APPLICATION_NAME, user.name, user.email].filter(Boolean).join(" · ");

interface ListProps {
  list: Listed<User>;
  tenants: Tenant[];
  state: FormState;
  /** Given if the filter asks about use from before the server began to record it. */
  recordedSince: number | undefined;
}

export function accountListPage(ui: Ui, { list, tenants, state, recordedSince }: ListProps): Page {
  const { t } = ui;
  const kind = state.values.get("apiuser");
  const section = kind === "true" ? "clients" : kind === "false" ? "people" : undefined;
  const tenantsOf = ({ tenants: held }: User): string =>
    held.map(({ id }) => tenants.find((tenant) => tenant.id === id)?.name ?? id).join(", ");
  const actions = (
    <>
      {section !== "clients" && (
        <LinkButton to={href(["new", "person"])} kind="primary">
          {t("New person", "Neue Person")}
        </LinkButton>
      )}
      {section !== "people" && (
        <LinkButton to={href(["new", "client"])} kind="primary">
          {t("New client", "Neuer Client")}
        </LinkButton>
      )}
    </>
  );
  const lead = {
    people: t("Everyone who signs in.", "Alle, die sich anmelden."),
    clients: t(
      "Portals and integrations, which iPIM calls API users.",
      "Portale und Integrationen, in iPIM API-Benutzer genannt.",
    ),
  };
  const since = recordedSince && stamp(recordedSince).slice(0, 10);
  const stopped = t(
    `So far the search has gone through the nicknames up to “${list.stoppedAt}”. Further ones may match.`,
    `Die Suche hat bisher die Benutzernamen bis „${list.stoppedAt}“ durchgesehen. Weitere können passen.`,
  );
  return consolePage(
    ui,
    {
      section,
      title: section ? t(...SECTIONS[section].name) : t("People and clients", "Personen und Clients"),
      lead: section && lead[section],
      actions,
    },
    <>
      <Filters fields={filtersFor(tenants, state.values.get("tenant"))} state={state} />
      {since && (
        <p class="note warn">
          {t(
            `Use has been recorded only since ${since}. An account in this list may have been used shortly before that.`,
            `Die Nutzung wird erst seit ${since} erfasst. Ein Konto in dieser Liste kann kurz davor noch genutzt worden sein.`,
          )}
        </p>
      )}
      <Card>
        <Table
          items={list.items}
          empty={
            list.stoppedAt
              ? t("No match so far.", "Bisher kein Treffer.")
              : t("No account matches.", "Kein Konto passt.")
          }
          columns={[
            [
              t("Account", "Konto"),
              (user) => (
                <>
                  <AccountLink nickname={user.nickname} />
                  <small>{describe(user)}</small>
                </>
              ),
            ],
            [t("Status", "Status"), (user) => <AccountBadges user={user} withKind={!section} />],
            [t("Tenants", "Mandanten"), tenantsOf],
            [t("Last used", "Zuletzt genutzt"), (user) => <LastUse time={user.lastUsedAt} />],
          ]}
        />
        <More list={list} stopped={stopped} />
      </Card>
    </>,
  );
}
