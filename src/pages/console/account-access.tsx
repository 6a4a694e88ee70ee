import type { Grant } from "../../model/schemas/records.ts";
import type { Factors, SessionEntry } from "../../model/schemas/sign-in.ts";
import type { User } from "../../model/schemas/users.ts";
import type { Page } from "../layout.tsx";
import { accountHref, accountTab } from "./account-frame.tsx";
import { AccountLink, Badge, Card, Chips, type Listed, More, Table, When } from "./parts.tsx";
import { type Text, type Ui, useUi, withQuery } from "./ui.ts";

const STATUS: Record<Grant["status"], Text> = {
  pending: ["Pending", "Ausstehend"],
  active: ["Active", "Aktiv"],
  expired: ["Expired", "Abgelaufen"],
  revoked: ["Revoked", "Widerrufen"],
};

/** By their `amr` values. */
const METHODS: Record<string, Text> = {
  pwd: ["Password", "Passwort"],
  otp: ["Code", "Code"],
  hwk: ["Passkey", "Passkey"],
  swk: ["Synced passkey", "Synchronisierter Passkey"],
};

const isLive = ({ status }: Grant): boolean => status === "active" || status === "pending";

function Grants({ user, grants }: { user: User; grants: Listed<Grant> }) {
  const { t } = useUi();
  const revoke = (grant: Grant) =>
    isLive(grant) && <a href={withQuery(accountHref(user, "revoke"), { id: grant.id })}>{t("Revoke", "Widerrufen")}</a>;
  const empty = user.apiuser
    ? t(
        "No person has signed in to it. Client credentials leave no grant.",
        "Keine Person hat sich bei ihm angemeldet. Client Credentials hinterlassen keine Freigabe.",
      )
    : t("No application has tokens for this person.", "Keine Anwendung hat Tokens für diese Person.");
  return (
    <Card title={t("Grants", "Freigaben")}>
      <Table
        items={grants.items.toSorted((a, b) => Number(isLive(b)) - Number(isLive(a)) || b.createdAt - a.createdAt)}
        empty={empty}
        columns={[
          [
            user.apiuser ? "Person" : "Client",
            (grant) => <AccountLink nickname={user.apiuser ? grant.user : grant.client} />,
          ],
          ["Scope", ({ scope }) => <Chips items={scope.split(" ")} />],
          [
            "Status",
            ({ status }) => <Badge tone={status === "active" ? "good" : undefined}>{t(...STATUS[status])}</Badge>,
          ],
          [t("Began", "Beginn"), ({ createdAt }) => <When time={createdAt} />],
          [t("Ends", "Ende"), (grant) => grant.status !== "revoked" && <When time={grant.expiresAt} />],
          [t("Action", "Aktion"), revoke],
        ]}
      />
      <More list={grants} />
    </Card>
  );
}

function Sessions({ user, sessions }: { user: User; sessions: SessionEntry[] }) {
  const { t } = useUi();
  return (
    <Card title={t("Sessions", "Sitzungen")}>
      <Table
        items={sessions}
        empty={t("Not signed in anywhere.", "Nirgends angemeldet.")}
        columns={[
          ["Browser", ({ browser }) => browser ?? t("Unknown", "Unbekannt")],
          [t("Address", "Adresse"), ({ address }) => address],
          [
            t("By", "Mit"),
            ({ amr, provider }) =>
              provider ?? amr.flatMap((method) => (METHODS[method] ? t(...METHODS[method]) : [])).join(" + "),
          ],
          [t("Signed in", "Angemeldet"), ({ authTime }) => <When time={authTime} />],
          [
            t("Action", "Aktion"),
            ({ id }) => <a href={withQuery(accountHref(user, "end-session"), { id })}>{t("End", "Beenden")}</a>,
          ],
        ]}
      />
    </Card>
  );
}

function SecondFactors({ factors: { items, recoveryCodesLeft: left } }: { factors: Factors }) {
  const { t } = useUi();
  const codes = items.length > 0 && (
    <small>{t(`Recovery codes left: ${left}`, `Übrige Wiederherstellungscodes: ${left}`)}</small>
  );
  return (
    <Card title={t("Second factors", "Zweite Faktoren")} aside={codes}>
      <Table
        items={items}
        empty={t("No authenticator and no passkey.", "Keine Authenticator-App und kein Passkey.")}
        columns={[
          [t("Kind", "Art"), ({ kind }) => (kind === "totp" ? t("Authenticator", "Authenticator-App") : "Passkey")],
          ["Name", ({ name }) => name],
          [t("Added", "Hinzugefügt"), ({ createdAt }) => <When time={createdAt} />],
          [t("Last used", "Zuletzt genutzt"), ({ lastUsedAt }) => <When time={lastUsedAt} />],
        ]}
      />
    </Card>
  );
}

export interface AccessProps {
  user: User;
  grants: Listed<Grant>;
  /** A client has neither. */
  person: { sessions: SessionEntry[]; factors: Factors } | undefined;
}

export const accessPage = (ui: Ui, { user, grants, person }: AccessProps): Page =>
  accountTab(
    ui,
    user,
    "access",
    <>
      {person && <Sessions user={user} sessions={person.sessions} />}
      <Grants user={user} grants={grants} />
      {person && <SecondFactors factors={person.factors} />}
    </>,
  );
