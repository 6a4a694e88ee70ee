import type { Key } from "../../model/schemas/keys.ts";
import type { Block, Refusal } from "../../model/schemas/records.ts";
import type { Finding } from "../../model/schemas/status.ts";
import { DAY, now } from "../../platform/clock.ts";
import type { Page } from "../layout.tsx";
import { LoginChart, type Logins } from "./chart.tsx";
import { consolePage, SECTIONS } from "./layout.tsx";
import { Badge, Card, type Listed, More, Said, type Tone } from "./parts.tsx";
import { Blocks, Refusals } from "./refusals.tsx";
import { href, type Text, type Ui, useUi } from "./ui.ts";

export interface OverviewProps {
  issuer: string;
  findings: Finding[];
  logins: Logins;
  /** Each count stops just past `limit`. */
  census: { people: number; clients: number; waiting: number; limit: number };
  besideIpim: boolean;
  signingKey: Key | undefined;
  blocks: Listed<Block>;
  refusals: (Refusal & { nickname: string })[];
}

/** The worst first. */
const LEVELS: Record<Finding["level"], [Tone, Text]> = {
  fail: ["bad", ["Fault", "Fehler"]],
  warn: ["warn", ["Check", "Prüfen"]],
  ok: ["good", ["OK", "OK"]],
};

function Health({ findings }: { findings: Finding[] }) {
  const { t } = useUi();
  const order = Object.keys(LEVELS);
  return (
    <Card title={t("Health", "Zustand")}>
      <ul class="list">
        {findings
          .toSorted((a, b) => order.indexOf(a.level) - order.indexOf(b.level))
          .map(({ level, message }) => (
            <li>
              <Badge tone={LEVELS[level][0]}>{t(...LEVELS[level][1])}</Badge>
              <div>
                <Said text={message} />
              </div>
            </li>
          ))}
      </ul>
    </Card>
  );
}

function Move({ people, clients, waiting, limit }: OverviewProps["census"]) {
  const { t, count, number } = useUi();
  const title = t("The move from iPIM", "Der Umzug aus iPIM");
  const all = people + clients;
  const [moved, total, left] = [number(all - waiting), number(all), count(waiting, limit)];
  const isExact = Math.max(people, clients, waiting) <= limit;
  return (
    <Card
      title={title}
      aside={waiting > 0 && <a href={href(["users"], { show: "waiting" })}>{t("Who is left?", "Wer fehlt noch?")}</a>}
    >
      {isExact && <progress aria-label={title} max={all} value={all - waiting} />}
      <p>
        {isExact
          ? t(
              `${moved} of ${total} accounts no longer need iPIM for their password.`,
              `${moved} von ${total} Konten brauchen iPIM nicht mehr für ihr Passwort.`,
            )
          : t(
              `Accounts whose password is still in iPIM: ${left}.`,
              `Konten, deren Passwort noch in iPIM liegt: ${left}.`,
            )}
      </p>
    </Card>
  );
}

export function overviewPage(ui: Ui, props: OverviewProps): Page {
  const { t, count, number } = ui;
  const { issuer, findings, logins, census, besideIpim, signingKey, blocks, refusals } = props;
  const age = signingKey && Math.floor((now() - signingKey.createdAt) / DAY);
  const tiles: [label: string, value: string, url: string][] = [
    [t(...SECTIONS.people.name), count(census.people, census.limit), SECTIONS.people.url],
    [t(...SECTIONS.clients.name), count(census.clients, census.limit), SECTIONS.clients.url],
    [
      t("Failures today", "Fehlversuche heute"),
      number(logins.days.at(-1)?.failed ?? 0),
      href(["audit"], { event: "login.failed" }),
    ],
    [
      t("Age of the signing key", "Alter des Schlüssels"),
      age === undefined ? "–" : age === 1 ? t("1 day", "1 Tag") : t(`${age} days`, `${age} Tage`),
      SECTIONS.keys.url,
    ],
  ];
  const search = (
    <search>
      <form class="filters" action={href(["users"])}>
        <div>
          <input
            class="control"
            type="search"
            name="q"
            aria-label={t("Find an account", "Konto suchen")}
            placeholder={t("Find an account", "Konto suchen")}
          />
        </div>
        <button type="submit">{t("Search", "Suchen")}</button>
      </form>
    </search>
  );
  return consolePage(
    ui,
    { section: "overview", title: t(...SECTIONS.overview.name), lead: issuer, actions: search },
    <>
      <div class="tiles">
        {tiles.map(([label, value, url]) => (
          <a class="tile" href={url}>
            {label} <strong>{value}</strong>
          </a>
        ))}
      </div>
      <div class="columns">
        <div class="stack">
          <LoginChart {...logins} />
          <Card title={t("Latest refusals", "Zuletzt abgewiesen")}>
            <Refusals items={refusals} />
          </Card>
          {blocks.items.length > 0 && (
            <Card title={t("Blocks", "Sperren")}>
              <Blocks items={blocks.items} />
              <More list={blocks} />
            </Card>
          )}
        </div>
        <div class="stack">
          <Health findings={findings} />
          {(besideIpim || census.waiting > 0) && <Move {...census} />}
          {blocks.items.length === 0 && (
            <Card title={t("Blocks", "Sperren")}>
              <Blocks items={[]} />
            </Card>
          )}
        </div>
      </div>
    </>,
  );
}
