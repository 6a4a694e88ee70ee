import { CsvError, type Options, parse } from "csv-parse/sync";
import { CliError, EXIT } from "../errors.ts";
import { unwrapFormula } from "./cells.ts";
import { type Column, columnNamed, REQUIRED_COLUMNS } from "./columns.ts";
import { fileError, type Problem } from "./problems.ts";
import { MAX_ROWS, MAX_TITLE_LINES, tooManyRows } from "./size.ts";

const SEPARATORS = [";", ",", "\t", "|"];

export interface Row {
  line: number;
  /** As they stand in the file. A column that the file lacks is absent. */
  cells: Partial<Record<Column, string>>;
}

export interface Table {
  rows: Row[];
  ignoredColumns: string[];
  problems: Problem[];
}

interface Header {
  index: number;
  headings: string[];
  delimiter: string[];
}

// Database tools leave a quote inside a value as it is.
const CSV: Options = { record_delimiter: "\n", relax_column_count: true, relax_quotes: true };

function splitLine(line: string, delimiter: string[]): string[] {
  try {
    return parse(line, { ...CSV, delimiter })[0]?.map(unwrapFormula) ?? [];
  } catch {
    return [];
  }
}

/** The first line that names the needed columns. It also decides the separator. */
function findHeader(lines: string[]): Header {
  const candidates = lines.slice(0, MAX_TITLE_LINES).flatMap((line, index) =>
    SEPARATORS.map((separator) => {
      // Where every heading follows a space, that space is part of the separator, and not the start of a secret.
      const rest = line.split(separator).slice(1).filter(Boolean);
      const spaced = rest.length > 0 && rest.every((heading) => heading.startsWith(" "));
      const delimiter = spaced ? [`${separator} `, separator] : [separator];
      const headings = splitLine(line, delimiter);
      const missing = REQUIRED_COLUMNS.filter((column) => !headings.some((text) => columnNamed(text) === column));
      return { index, headings, delimiter, missing };
    }),
  );
  const header = candidates.find(({ missing }) => missing.length === 0);
  if (header) return header;
  const partial = candidates.find(({ missing }) => missing.length === 1);
  if (partial) throw fileError([{ line: partial.index + 1, message: `The column ${partial.missing} is missing.` }]);
  const needed = `${REQUIRED_COLUMNS.join(" and ")}, separated by a semicolon, comma, tab or |`;
  const empty = lines.every((line) => !line.trim());
  throw new CliError(
    `The file ${empty ? "is empty" : "has no header"}. It needs the columns ${needed}.`,
    EXIT.badInput,
  );
}

function readRecords(lines: string[], { index, delimiter }: Header): { line: number; values: string[] }[] {
  const records: { line: number; values: string[] }[] = [];
  let line = index + 2;
  const collect = (values: string[]): null => {
    records.push({ line, values });
    line += values.join().split("\n").length;
    return null;
  };
  try {
    parse(lines.slice(index + 1).join("\n"), { ...CSV, delimiter, on_record: collect });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    // Not the parser's message, which quotes the cell.
    throw fileError([{ line, message: 'A quote is opened and never closed. Inside quotes, write a quote as "".' }]);
  }
  return records;
}

/** Blank, the rule that SQL tools draw under the header, or the end of a pasted code block. */
const isFiller = (values: string[]): boolean => values.every((value) => /^(-{2,}|```)?$/.test(value.trim()));

/** Its sums can pass for an APIUSER and a tenant. */
const isTotal = ({ cells: { NICKNAME = "", PASSWORD, PERMISSIONS, NAME, EMAIL } }: Row): boolean =>
  /^((grand )?total|sum|summe|gesamt(summe|ergebnis)?):?$/i.test(NICKNAME.trim()) &&
  !(PASSWORD || PERMISSIONS || NAME || EMAIL);

/** Reads the table out of a file that may have titles above it and empty rows in it. */
export function readTable(text: string): Table {
  const lines = text.split("\n");
  const header = findHeader(lines);
  const headings = header.headings.map((heading) => heading.trim());
  const columns = headings.map(columnNamed);
  const twice = columns.find((column, index) => column && columns.indexOf(column) < index);
  if (twice) throw fileError([{ line: header.index + 1, column: twice, message: "The header has it twice." }]);

  const width = headings.findLastIndex(Boolean) + 1;
  const table: Table = { rows: [], ignoredColumns: headings.filter((text, at) => text && !columns[at]), problems: [] };
  for (const { line, values } of readRecords(lines, header)) {
    if (isFiller(values)) continue;
    // An unquoted separator in a secret shifts the row and cuts the secret short, so the count must be exact.
    if (values.length < width || values.length > headings.length || values.slice(width).join("").trim()) {
      const advice =
        values.length < width ? "It may be cut short." : "Put quotes round a value that holds the separator.";
      table.problems.push({ line, message: `The row has ${values.length} cells, and the header ${width}. ${advice}` });
    } else {
      const cells = columns.flatMap((column, index) => (column ? [[column, values[index]]] : []));
      table.rows.push({ line, cells: Object.fromEntries(cells) });
    }
  }
  if (table.rows.length > MAX_ROWS) throw tooManyRows();
  const last = table.rows.at(-1);
  if (last && isTotal(last)) table.problems.push({ line: last.line, message: "This is a row of totals. Delete it." });
  return table;
}
