import { urlOf } from "../../model/paths.ts";
import type { Key } from "../../model/schemas/keys.ts";
import type { Page } from "../layout.tsx";
import { consolePage, SECTIONS } from "./layout.tsx";
import { Badge, Card, Copyable, Facts, Said, Table, type Tone, When } from "./parts.tsx";
import type { Text, Ui } from "./ui.ts";

const STATUS: Record<Key["status"], [Tone | undefined, Text]> = {
  signing: ["good", ["Signing", "Signiert"]],
  announced: ["warn", ["Announced", "Angekündigt"]],
  retired: [undefined, ["Retired", "Abgelöst"]],
  dropped: ["bad", ["Dropped", "Verworfen"]],
};

export function keysPage(
  ui: Ui,
  { keys, warnings, issuer }: { keys: Key[]; warnings: string[]; issuer: string },
): Page {
  const { t } = ui;
  const lead = t(
    "The keys that sign tokens, and those that APIs still accept.",
    "Die Schlüssel, die Tokens signieren, und die, die APIs noch annehmen.",
  );
  return consolePage(
    ui,
    { section: "keys", title: t(...SECTIONS.keys.name), lead },
    <>
      {warnings.map((warning) => (
        <p class="note warn">
          <Said text={warning} />
        </p>
      ))}
      <Card>
        <Table
          items={keys}
          empty={t("There is no key.", "Es gibt keinen Schlüssel.")}
          columns={[
            [t("Key id", "Schlüssel-ID"), ({ kid }) => <code>{kid}</code>],
            ["Status", ({ status }) => <Badge tone={STATUS[status][0]}>{t(...STATUS[status][1])}</Badge>],
            [t("Algorithm", "Algorithmus"), ({ alg }) => alg],
            [t("First seen", "Zuerst gesehen"), ({ createdAt }) => <When time={createdAt} />],
            [
              t("Ends", "Endet"),
              ({ status, expiresAt }) =>
                status === "announced" || status === "retired" ? <When time={expiresAt} /> : "–",
            ],
          ]}
        />
      </Card>
      <Card title={t("Using and changing keys", "Schlüssel nutzen und wechseln")}>
        <Facts
          rows={[
            [t("APIs fetch them at", "APIs holen sie von"), <Copyable text={urlOf(issuer, "jwks")} />],
            [t("Rotate with", "Rotieren mit"), <Copyable text="ipim-auth keys rotate" />],
          ]}
        />
        <small>
          {t("A private key never passes through the browser.", "Ein privater Schlüssel läuft nie durch den Browser.")}
        </small>
      </Card>
    </>,
  );
}
