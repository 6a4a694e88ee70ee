import { foldName } from "../../model/account.ts";
import { ImportRow } from "../../model/schemas/import.ts";
import { fieldErrorsOf, WORDING } from "../../model/schemas/issues.ts";
import type { Tenant } from "../../model/schemas/records.ts";
import { findTenantIn } from "../tenant-labels.ts";
import { isErrorValue, isNullMark, unguardCell, unwrapFormula } from "./cells.ts";
import { ATTRIBUTE_COLUMNS, type Column, columnOfField } from "./columns.ts";
import { type PasswordCell, readPasswordCell } from "./password-cell.ts";
import type { Problem } from "./problems.ts";
import { type Remark, remarkOnText } from "./remarks.ts";
import type { Row } from "./table.ts";

/** The columns that take any text, so that no rule of the server catches a damaged cell. */
const FREE_TEXT = ["NICKNAME", "NAME", "OAUTH2_APPLICATION_NAME"] as const;

/** One account, as the file states it. */
export interface Entry extends PasswordCell {
  line: number;
  user: ImportRow;
  /** Remarks on other cells than PASSWORD. */
  doubts?: Partial<Record<Column, Remark>> | undefined;
  /** Its secret was to be kept for iPIM, and it has none that a header can carry. */
  lacksCredential?: boolean;
}

export interface Reading {
  tenants: Tenant[];
  /** Take a person's PASSWORD as plain text when it is no bcrypt hash. */
  plainPasswords?: boolean | undefined;
}

type Report = (column: Column | undefined, message: string) => undefined;

const YES = ["1", "true", "t", "yes", "y", "ja", "j", "wahr"];
const NO = ["0", "false", "f", "no", "n", "nein", "falsch"];

/** A spreadsheet may write 1 as 1.0 or 1.00E+00. */
const asInteger = (text: string): string =>
  /^\d+([.,]\d+)?(e[+-]?\d+)?$/i.test(text) ? String(Number(text.replace(",", "."))) : text;

function textOf(cell: string | undefined): string | undefined {
  if (cell === undefined) return undefined;
  const text = unwrapFormula(cell);
  return isNullMark(text) ? "" : unguardCell(text.trim()).replaceAll("\u00a0", " ");
}

const listOf = (cell: string | undefined): string[] | undefined =>
  textOf(cell)
    ?.split(/[\s,;|]+/)
    .filter(Boolean);

/** Null for an empty cell, which clears the stored value. */
const wordsOf = (cell: string | undefined): string | null | undefined =>
  cell === undefined ? undefined : textOf(cell)?.normalize("NFC") || null;

function flagOf({ cells }: Row, column: "APIUSER" | "ACTIVE", report: Report): boolean | undefined {
  const word = asInteger(textOf(cells[column])?.normalize("NFKC").toLowerCase() ?? "");
  if (YES.includes(word) || NO.includes(word)) return YES.includes(word);
  if (!word && column === "ACTIVE") return undefined;
  return report(column, `${word ? "Must be" : "Is empty. Write"} 1 or 0, true or false, yes or no, ja or nein.`);
}

function tenantsOf({ cells }: Row, { tenants }: Reading, report: Report): ImportRow["tenants"] {
  if (/(?:^|[\s,;|])(?:\d{1,3}\.\d{3}|\d+,0\d*)(?:$|[\s,;|])/.test(textOf(cells.CLIENTS) ?? "")) {
    return report("CLIENTS", "Could be read in two ways. Write whole numbers, without a point or leading zeros.");
  }
  const ids = listOf(cells.CLIENTS)?.flatMap((label) => {
    const number = asInteger(label);
    const tenant = findTenantIn(tenants, label) ?? findTenantIn(tenants, number);
    if (tenant) return tenant.id;
    if (/^\d{1,6}$/.test(number)) {
      report("CLIENTS", `There is no tenant ${number}. Create it with: ipim-auth tenants set ${number} --name NAME`);
    } else report("CLIENTS", "Holds something that is neither the number nor the name of a tenant.");
    return [];
  });
  return ids && [...new Set(ids)].map((id) => ({ id }));
}

function doubtsOf({ cells }: Row, report: Report): Entry["doubts"] {
  let doubts: Entry["doubts"];
  for (const column of FREE_TEXT) {
    const cell = cells[column]?.trim() ?? "";
    const text = textOf(cell);
    // An apostrophe of our own export vouches for the text.
    if (!text || unguardCell(cell) !== cell) continue;
    if (isErrorValue(text)) report(column, "Holds a spreadsheet's error value. Export the table again, or retype it.");
    const remark = remarkOnText(text);
    if (remark) doubts = { ...doubts, [column]: remark };
  }
  return doubts;
}

function readEntry(row: Row, reading: Reading, report: Report): Entry {
  const { line, cells } = row;
  const attributes = ATTRIBUTE_COLUMNS.filter((name) => name in cells).map((name) => [
    name,
    // A URI is compared exactly, so its Unicode form stays.
    name === "OAUTH2_APPLICATION_NAME" ? wordsOf(cells[name]) : textOf(cells[name]) || null,
  ]);
  const user: ImportRow = {
    nickname: textOf(cells.NICKNAME)?.normalize("NFC") ?? "",
    apiuser: flagOf(row, "APIUSER", report) ?? false,
    active: flagOf(row, "ACTIVE", report),
    name: wordsOf(cells.NAME),
    email: wordsOf(cells.EMAIL),
    permissions: listOf(cells.PERMISSIONS),
    tenants: tenantsOf(row, reading, report),
    attributes: Object.fromEntries(attributes),
  };
  const { error } = ImportRow.safeParse(user, WORDING);
  for (const { field, message } of error ? fieldErrorsOf(error) : []) report(columnOfField(field), message);
  const owner = { apiuser: user.apiuser, plainPasswords: reading.plainPasswords };
  const secret = readPasswordCell(cells.PASSWORD ?? "", owner, (message) => report("PASSWORD", message));
  return { line, user, ...secret, doubts: doubtsOf(row, report) };
}

/** Checks every row by the server's own rules, and collects all that is wrong. */
export function readEntries(rows: Row[], reading: Reading): { entries: Entry[]; problems: Problem[] } {
  const problems: Problem[] = [];
  const firstLines = new Map<string, number>();
  const entries = rows.map((row) => {
    const report: Report = (column, message) => void problems.push({ line: row.line, column, message });
    const entry = readEntry(row, reading, report);
    const key = foldName(entry.user.nickname);
    const first = firstLines.get(key);
    if (key && first) report("NICKNAME", `Line ${first} has the same nickname. Letter case does not count.`);
    else firstLines.set(key, row.line);
    return entry;
  });
  return { entries, problems };
}
