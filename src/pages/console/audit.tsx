import type { AuditEntry } from "../../model/schemas/records.ts";
import type { User } from "../../model/schemas/users.ts";
import type { Page } from "../layout.tsx";
import { accountTab } from "./account-frame.tsx";
import type { Field, FormState } from "./field.ts";
import { Filters } from "./form.tsx";
import { consolePage } from "./layout.tsx";
import { AccountLink, Card, LinkButton, type Listed, More, Table, When } from "./parts.tsx";
import { href, stamp, type Text, type Ui, useUi } from "./ui.ts";

/** `changes` and `traffic` divide the log between them. Each of the others is an event's name, or its first part. */
const KINDS: [string | null, Text][] = [
  [null, ["All", "Alle"]],
  ["changes", ["All changes", "Alle Änderungen"]],
  ["traffic", ["Logins, logouts and grants", "An-, Abmeldungen, Freigaben"]],
  ["login.failed", ["Failed logins", "Fehlgeschlagene Anmeldungen"]],
  ["login.succeeded", ["Successful logins", "Erfolgreiche Anmeldungen"]],
  ["grant", ["Grants", "Freigaben"]],
  ["token.reused", ["Reused refresh tokens", "Wiederverwendete Refresh-Tokens"]],
  ["user", ["Accounts", "Konten"]],
  ["password", ["Passwords", "Passwörter"]],
  ["factor", ["Second factors", "Zweite Faktoren"]],
  ["tenant", ["Tenants", "Mandanten"]],
  ["resource", ["Resources", "Ressourcen"]],
  ["provider", ["Company login", "Firmen-Login"]],
  ["key", ["Keys", "Schlüssel"]],
];

/** Filters that only a link has set get a control too, so that none works unseen. */
function filtersFor(values: URLSearchParams): Field[] {
  const event = values.get("event");
  const other: typeof KINDS = event && !KINDS.some(([name]) => name === event) ? [[event, [event, event]]] : [];
  const linked: Field[] = [
    { name: "actor", kind: "text", label: ["By", "Von"] },
    { name: "target", kind: "text", label: ["Concerns", "Betrifft"] },
  ];
  return [
    { name: "account", kind: "text", label: ["Account", "Konto"] },
    { name: "event", kind: "choice", label: ["Event", "Ereignis"], options: [...KINDS, ...other] },
    { name: "from", kind: "date", label: ["First day", "Erster Tag"] },
    { name: "to", kind: "date", label: ["Last day", "Letzter Tag"] },
    ...linked.filter(({ name }) => values.get(name)),
  ];
}

const targetsAccount = ({ event }: AuditEntry): boolean =>
  /^(login|block|factor|password|session)\.|^user\.(?!deleted)|^grant\.created/.test(event);

function summaryOf({ detail }: AuditEntry): string {
  const plain = (value: unknown): string =>
    Array.isArray(value) ? value.map(plain).join(", ") : typeof value === "string" ? value : JSON.stringify(value);
  const facts = Object.entries(detail).filter(([name]) => name !== "grant");
  const text = facts.map(([name, value]) => `${name}: ${plain(value)}`).join(" · ");
  return text.length > 160 ? `${text.slice(0, 160).toWellFormed()}…` : text;
}

function Events({ list, at }: { list: Listed<AuditEntry>; at?: string }) {
  const { t } = useUi();
  // An event's id begins with its time in milliseconds.
  const reached = stamp((Number(list.stoppedAt?.slice(0, 15)) || 0) / 1000);
  return (
    <>
      <Table
        items={list.items}
        empty={list.stoppedAt ? t("No event so far.", "Bisher kein Ereignis.") : t("No event.", "Kein Ereignis.")}
        columns={[
          [t("Time (UTC)", "Zeit (UTC)"), (entry) => <When time={entry.at} exact />],
          [
            t("Event", "Ereignis"),
            ({ event }) => <code class={event.endsWith("failed") ? "event bad" : "event"}>{event}</code>,
          ],
          [t("By", "Von"), ({ actor }) => <AccountLink nickname={actor} />],
          [
            t("Concerns", "Betrifft"),
            (entry) => (targetsAccount(entry) ? <AccountLink nickname={entry.target} /> : entry.target),
          ],
          [t("Address", "Adresse"), ({ address }) => address && <span class="whole">{address}</span>],
          [
            "Details",
            (entry) =>
              summaryOf(entry) && (
                <small title={JSON.stringify(entry.detail).slice(0, 2000).toWellFormed()}>{summaryOf(entry)}</small>
              ),
          ],
        ]}
      />
      <More
        list={list}
        at={at}
        stopped={t(
          `The search has gone back to ${reached} UTC. Older events may match.`,
          `Die Suche reicht bisher bis ${reached} UTC zurück. Ältere Ereignisse können passen.`,
        )}
      />
    </>
  );
}

export function auditPage(
  ui: Ui,
  { list, state, days }: { list: Listed<AuditEntry>; state: FormState; days: number },
): Page {
  const { t } = ui;
  const query = { ...Object.fromEntries(state.values), cursor: undefined };
  return consolePage(
    ui,
    {
      section: "audit",
      title: t("Audit log", "Audit-Log"),
      lead: t(
        `Logins and changes of the last ${days} days, newest first.`,
        `Anmeldungen und Änderungen der letzten ${days} Tage, die neuesten zuerst.`,
      ),
      actions: <LinkButton to={href(["audit.csv"], query)}>{t("Export as CSV", "Als CSV exportieren")}</LinkButton>,
    },
    <>
      <Filters fields={filtersFor(state.values)} state={state} />
      <Card>
        <Events list={list} />
      </Card>
    </>,
  );
}

export function activityPage(ui: Ui, user: User, lists: Record<"changes" | "traffic", Listed<AuditEntry>>): Page {
  const { t } = ui;
  const all = (
    <a href={href(["audit"], { account: user.nickname })}>{t("Open in the audit log", "Im Audit-Log öffnen")}</a>
  );
  return accountTab(
    ui,
    user,
    "activity",
    <>
      <Card title={t("Logins and grants", "Anmeldungen und Freigaben")} aside={all}>
        <Events list={lists.traffic} at={href(["audit"], { account: user.nickname, event: "traffic" })} />
      </Card>
      <Card title={t("Changes to this account", "Änderungen an diesem Konto")}>
        <Events list={lists.changes} at={href(["audit"], { target: user.nickname, event: "changes" })} />
      </Card>
    </>,
  );
}
