import { note, print, printJson, printList } from "../output.ts";
import { REMARKS } from "./remarks.ts";
import type { Outcome, Transfer } from "./transfer.ts";

const MAX_NAMED = 10;

const FINDINGS: [text: string, applies: (outcome: Outcome) => boolean][] = [
  [
    "Without a password, so unable to sign in until ipim-auth users secret gives one",
    ({ result }) => result.password === "missing",
  ],
  [
    "Password set or removed on the server, and left so. To use the file's, add --replace-passwords",
    ({ result }) => result.password === "kept",
  ],
  ["Password to come from iPIM at the first login, which needs IPIM_URL", ({ result }) => result.password === "ipim"],
  [
    "No secret to keep for iPIM that a header can carry. For the gateway, run ipim-auth users ipim-credential set",
    ({ lacksCredential }) => lacksCredential === true,
  ],
  ["Password taken from the file", ({ result }) => result.action === "update" && result.changed.includes("password")],
];

function findingsOn(outcome: Outcome): string[] {
  const remarks = Object.entries({ PASSWORD: outcome.remark, ...outcome.doubts });
  return [
    ...remarks.flatMap(([column, remark]) => (remark ? `${column} ${REMARKS[remark]}` : [])),
    ...FINDINGS.flatMap(([text, applies]) => (applies(outcome) ? text : [])),
  ];
}

/** Each finding once, with the accounts that it is about. */
function findingsOf(outcomes: Outcome[]): string[] {
  const all = outcomes.flatMap((outcome) => findingsOn(outcome).map((text) => ({ text, name: outcome.user.nickname })));
  return [...Map.groupBy(all, ({ text }) => text)].map(([text, rows]) => {
    const names = rows.slice(0, MAX_NAMED).map(({ name }) => name);
    const more = rows.length > MAX_NAMED ? ` and ${rows.length - MAX_NAMED} more (see --json)` : "";
    return `${text}: ${names.join(", ")}${more}`;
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
  const rows = outcomes.map(({ line, remark, doubts, result: { nickname, action, changed, password } }) => ({
    ...{ line, nickname, action, changed, remark, doubts },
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
