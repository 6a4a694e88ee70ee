import type { Resource } from "../../model/schemas/records.ts";
import type { Question } from "./notices.tsx";
import type { RecordKind } from "./records.tsx";

export const RESOURCES: RecordKind<Resource> = {
  section: "resources",
  lead: [
    "APIs that a client can name, to get a token for that API alone.",
    "APIs, die ein Client nennen kann, um ein Token nur für diese API zu erhalten.",
  ],
  empty: [
    "There is no resource yet. Tokens work without one.",
    "Es gibt noch keine Ressource. Tokens funktionieren auch ohne.",
  ],
  create: ["New resource", "Neue Ressource"],
  key: { name: "name", kind: "text", required: true, label: ["Name", "Name"] },
  keyOf: ({ name }) => name,
  titleOf: ({ name }) => name,
  columns: () => [
    ["URI", ({ uri }) => <code>{uri}</code>],
    ["Audience", ({ audience }) => <code>{audience}</code>],
  ],
  groups: [
    {
      fields: [
        {
          name: "uri",
          kind: "text",
          required: true,
          label: ["URI", "URI"],
          hint: ["What a client sends in the parameter resource.", "Was ein Client im Parameter resource sendet."],
        },
        {
          name: "audience",
          kind: "text",
          required: true,
          label: ["Audience", "Audience"],
          hint: [
            "Its tokens carry the permissions that begin with this, such as ipim-supply.",
            "Ihre Tokens tragen die Berechtigungen, die so beginnen, etwa ipim-supply.",
          ],
        },
      ],
    },
  ],
};

export const deleteResourceQuestion = ({ name, uri }: Resource): Question => ({
  title: [`Delete the resource ${name}?`, `Die Ressource ${name} löschen?`],
  effects: [
    [
      `A client that asks for a token for ${uri} is refused from now on.`,
      `Ein Client, der ein Token für ${uri} anfragt, wird ab jetzt abgewiesen.`,
    ],
  ],
  submit: ["Delete", "Löschen"],
  danger: true,
});
