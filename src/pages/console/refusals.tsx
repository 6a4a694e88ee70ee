import type { Block, Refusal } from "../../model/schemas/records.ts";
import { AccountLink, Empty, Facts, Said, Table, When } from "./parts.tsx";
import { href, useUi } from "./ui.ts";

/** Two URIs that differ are easiest to compare one above the other. */
function Cause({ cause }: { cause: string }) {
  const { t } = useUi();
  const [, sentence, sent, registered] = /^(The redirect URI differs\.) Sent: (.*) Registered: (.*)$/.exec(cause) ?? [];
  if (!sentence) return <Said text={cause} />;
  return (
    <>
      <Said text={sentence} />
      <Facts
        rows={[
          [t("Sent", "Gesendet"), <code>{sent}</code>],
          [
            t("Registered", "Registriert"),
            registered?.split(" ").map((uri) => (
              <div>
                <code>{uri}</code>
              </div>
            )),
          ],
        ]}
      />
    </>
  );
}

export function Refusals({ items }: { items: (Refusal & { nickname?: string })[] }) {
  const { t } = useUi();
  if (items.length === 0) return <Empty>{t("No call has been refused.", "Kein Aufruf wurde abgewiesen.")}</Empty>;
  return (
    <ul class="list">
      {items.map(({ nickname, at, error, cause }) => (
        <li>
          <div>
            <Cause cause={cause} />
            <small>
              {nickname && (
                <>
                  <AccountLink nickname={nickname} /> ·{" "}
                </>
              )}
              <When time={at} /> · <code>{error}</code>
            </small>
          </div>
        </li>
      ))}
    </ul>
  );
}

export function Blocks({ items }: { items: Block[] }) {
  const { t } = useUi();
  const sourceOf = (source: string): string =>
    source === "*"
      ? t("Every new source", "Jede neue Quelle")
      : source.startsWith("browser:")
        ? t("One browser", "Ein Browser")
        : source.replace("address:", "");
  return (
    <Table
      items={items}
      empty={t("Nobody is blocked.", "Niemand ist gesperrt.")}
      columns={[
        [t("Account", "Konto"), ({ nickname }) => <AccountLink nickname={nickname} />],
        [t("From", "Von"), ({ source }) => sourceOf(source)],
        [t("Wrong tries", "Fehlversuche"), ({ tries }) => tries],
        [t("Ends", "Endet"), ({ expiresAt }) => <When time={expiresAt} />],
        [
          t("Action", "Aktion"),
          ({ nickname }) => <a href={href(["users", nickname, "unblock"])}>{t("Lift", "Aufheben")}</a>,
        ],
      ]}
    />
  );
}
