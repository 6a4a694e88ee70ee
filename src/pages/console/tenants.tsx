import type { Tenant } from "../../model/schemas/records.ts";
import type { Question } from "./notices.tsx";
import { Chips } from "./parts.tsx";
import type { RecordKind } from "./records.tsx";
import { href } from "./ui.ts";

export const TENANTS: RecordKind<Tenant> = {
  section: "tenants",
  lead: [
    "iPIM calls them clients. Each token is for one of them.",
    "iPIM nennt sie Clients. Jedes Token gilt für einen von ihnen.",
  ],
  empty: ["There is no tenant yet.", "Es gibt noch keinen Mandanten."],
  create: ["New tenant", "Neuer Mandant"],
  key: {
    name: "id",
    kind: "number",
    required: true,
    label: ["Number", "Nummer"],
    hint: ["The same as in iPIM.", "Dieselbe wie in iPIM."],
  },
  keyOf: ({ id }) => String(id),
  titleOf: ({ name }) => name,
  columns: ({ t }) => [
    ["Scope", ({ id }) => <Chips items={[`client:${id}`]} />],
    [t("Levels", "Ebenen"), ({ levels }) => levels.map(({ id, name }) => (name ? `${name} (${id})` : id)).join(", ")],
    [
      t("Members", "Mitglieder"),
      ({ id }) => <a href={href(["users"], { tenant: String(id) })}>{t("Show", "Anzeigen")}</a>,
    ],
  ],
  groups: [
    {
      fields: [
        {
          name: "name",
          kind: "text",
          required: true,
          label: ["Name", "Name"],
          hint: [
            "One word. A scope may use it in place of the number.",
            "Ein Wort. Ein Scope darf es statt der Nummer nennen.",
          ],
        },
        {
          name: "levels",
          kind: "levels",
          label: ["Levels", "Ebenen"],
          hint: [
            "One on each line: its number and, if you like, a name. A level that you remove is taken from every member.",
            "Eine pro Zeile: ihre Nummer und, wenn Sie mögen, ein Name. Eine entfernte Ebene wird allen Mitgliedern entzogen.",
          ],
        },
      ],
    },
  ],
};

export const deleteTenantQuestion = ({ name }: Tenant, members: string): Question => ({
  title: [`Delete the tenant ${name}?`, `Den Mandanten ${name} löschen?`],
  effects: [
    [
      `Accounts that lose it: ${members}. The accounts themselves stay.`,
      `Konten, die ihn verlieren: ${members}. Die Konten selbst bleiben.`,
    ],
    [
      "Every grant and token for it ends, and its levels are deleted.",
      "Alle Freigaben und Tokens für ihn enden, und seine Ebenen werden gelöscht.",
    ],
  ],
  submit: ["Delete for good", "Endgültig löschen"],
  danger: true,
});
