import { note, print, printJson, printList } from "../output.ts";
import type { Remark } from "./entries.ts";
import type { Outcome, Transfer } from "./transfer.ts";

const MAX_NAMED = 10;

const REMARKS: Record<Remark, string> = {
  "not-bcrypt": "PASSWORD not imported, since it is no bcrypt hash. If it is plain text, use --plain-passwords",
  "unusable-bcrypt": "PASSWORD not imported, since its bcrypt hash is damaged or has a cost above 14",
  "looks-hashed": "PASSWORD looks like a hash, and was taken as the secret itself",
  "looks-rounded": "PASSWORD looks like a number that a spreadsheet rounded, and was taken as it stands",
  "outer-space": "PASSWORD begins or ends with a space, which was kept",
};

const FINDINGS: [text: string, applies: (outcome: Outcome) => boolean][] = [
  ...Object.entries(REMARKS).map(([remark, text]): (typeof FINDINGS)[number] => [text, (row) => row.remark === remark]),
  [
    "Without a password, so unable to sign in until ipim-auth users secret gives one",
    ({ result }) => result.password === "missing",
  ],
  [
    "Password set or removed on the server, and left so. To use the file's, add --replace-passwords",
    ({ result }) => result.password === "kept",
  ],
  ["Password taken from the file", ({ result }) => result.action === "update" && result.changed.includes("password")],
];

function findingsOf(outcomes: Outcome[]): string[] {
  return FINDINGS.flatMap(([text, applies]) => {
    const names = outcomes.filter(applies).map(({ user }) => user.nickname);
    const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more (see --json)` : "";
    return names.length > 0 ? `${text}: ${names.slice(0, MAX_NAMED).join(", ")}${more}` : [];
  });
}

export function printReport(
  { outcomes, hashed }: Transfer,
  fileNotes: string[],
  { dryRun = false, json }: { dryRun?: boolean; json?: boolean },
): void {
  const count = (action: string): number => outcomes.filter(({ result }) => result.action === action).length;
  const [created, updated, unchanged] = [count("create"), count("update"), count("none")];
  const notes = [...fileNotes, ...findingsOf(outcomes)];
  const rows = outcomes.map(({ line, remark, result: { nickname, action, changed, password } }) => ({
    ...{ line, nickname, action, changed, remark },
    password: password === "needed" ? "set" : password,
  }));
  if (json) {
    printJson({ dryRun, created, updated, unchanged, hashed, notes, rows });
    return;
  }
  if (dryRun && created + updated > 0) {
    printList(
      rows.filter(({ action }) => action !== "none"),
      {
        LINE: (row) => row.line,
        ACTION: (row) => row.action,
        NICKNAME: (row) => row.nickname,
        FIELDS: (row) => row.changed.join(" "),
      },
    );
  }
  for (const text of notes) note(text);
  print(
    dryRun
      ? `Dry run: ${created} to create, ${updated} to update, ${unchanged} unchanged. Nothing was written.`
      : `${created} created, ${updated} updated, ${unchanged} unchanged. Secrets hashed: ${hashed}.`,
  );
}
