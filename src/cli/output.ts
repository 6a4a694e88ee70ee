export type Cell = string | number | boolean | null | undefined;

/** Control characters, line separators and the marks that reorder text. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/gu;

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** Someone else's text, made unable to move the cursor, recolour the terminal or forge a line. */
export const printable = (text: string): string => text.replace(UNSAFE, escaped);

function cellText(cell: Cell): string {
  if (typeof cell === "boolean") return cell ? "yes" : "no";
  return printable(String(cell ?? "")) || "-";
}

/** Columns padded with spaces. The last is not padded, so a long value there widens nothing. */
export function formatTable(rows: Cell[][]): string {
  const texts = rows.map((row) => row.map(cellText));
  const widths: number[] = [];
  for (const row of texts) {
    for (const [index, text] of row.entries()) widths[index] = Math.max(widths[index] ?? 0, text.length);
  }
  return texts
    .map((row) =>
      row.map((text, index) => (index < row.length - 1 ? text.padEnd(widths[index] ?? 0) : text)).join("  "),
    )
    .join("\n");
}

/** Results go to standard output. */
export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Remarks go to standard error, so that a pipe carries results alone. One line, made printable. */
export function note(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

/** JSON leaves some unsafe characters as they are. Escaping them does not change the value. */
export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2).split("\n").map(printable).join("\n"));
}

/** A heading, and the cell that an item has under it. */
export type Columns<Item> = Record<string, (item: Item) => Cell>;

/** A table for people, or with `json` the items themselves for scripts. */
export function printList<Item>(items: Item[], columns: Columns<Item>, { json }: { json?: boolean } = {}): void {
  const cells = Object.values(columns);
  if (json) printJson(items);
  else if (items.length === 0) note("Nothing found.");
  else print(formatTable([Object.keys(columns), ...items.map((item) => cells.map((cell) => cell(item)))]));
}

/** Unix seconds as UTC. */
export const formatTime = (seconds: number | null | undefined): string | undefined =>
  seconds == null ? undefined : new Date(seconds * 1000).toISOString().replace(".000", "");
