// What spreadsheets and database tools write in place of a cell's value.

const whole = (pattern: string, flags = ""): RegExp => new RegExp(`^(?:${pattern})$`, flags);

const NULL_MARK = String.raw`NULL|null|\\N|[[(<{](?:NULL|null|Null)[\])>}]`;

/** Excel's and LibreOffice's error values in English and German, and a column too narrow for its number. */
const ERROR_VALUE = String.raw`#(?:N/A|NV|DIV/0!|(?:NAME|Name)\?|(?:NULL|NUM|REF|VALUE|SPILL|CALC|ERROR|FIELD|BLOCKED|CONNECT|BUSY|UNKNOWN|WERT|BEZUG|ZAHL|ÜBERLAUF|KALK)!|GETTING_DATA)|#{3,}|(?:Err|Fehler):\d{3}`;

const [WHOLE_NULL_MARK, WHOLE_ERROR_VALUE] = [whole(NULL_MARK), whole(ERROR_VALUE)];

/** How database tools write a missing value. */
export const isNullMark = (cell: string): boolean => WHOLE_NULL_MARK.test(cell.trim());

export const isErrorValue = (cell: string): boolean => WHOLE_ERROR_VALUE.test(cell.trim());

const MISSING = String.raw`null|nil|none|nan|undefined|n[/.] ?a\.?|k\. ?a\.|empty|blank|leer|unknown|not set|no password`;
const WITHHELD = "redacted|hidden|masked|removed|encrypted|protected|filtered|omitted|unchanged";
const LARGE_OBJECT = "(?:huge|n)?[bc]lob|(?:long )?binary(?: data)?|bytea|memo";

const PLACEHOLDER = whole(
  [
    String.raw`[*•●·∙#?._\-–—…]+|x{3,}|""|''`,
    String.raw`[[(<{*_]*(?:${MISSING}|${WITHHELD})[\])>}*_]*`,
    String.raw`[[(<{](?:${LARGE_OBJECT}|password|secret|na)\b.*[\])>}]|[bc]lob`,
    // An object that was printed in place of its content.
    String.raw`System\.Byte\[\]|\[object Object\]|(?:\[[BC]|(?:[a-z]+\.){2,}\w*lob\w*)@[\da-f]+`,
  ].join("|"),
  "i",
);

/** Stands for a value that is missing or was withheld. */
export const isPlaceholder = (cell: string): boolean => PLACEHOLDER.test(cell.trim());

/** Exporters write `="007"` so that a spreadsheet keeps the cell as text. */
export const unwrapFormula = (cell: string): string =>
  /^\s*="([^"]*(?:""[^"]*)*)"\s*$/.exec(cell)?.[1]?.replaceAll('""', '"') ?? cell;

/** A formula also counts after a separator, because a spreadsheet in another locale splits the line differently. */
const BEFORE_FORMULA = String.raw`(?<=^|[,;\t\r\n])(?='*[ "]*[=+\-@＝＋－＠])`;

/** A cell that would be taken for a number, a date, a truth value, an error or a missing value, or would lose its start. */
const BEFORE_VALUE = String.raw`^(?='*(?:[\t\r\n]|(?:[\d.,][\d .,:/%eE+'-]*|TRUE|FALSE|true|false|${NULL_MARK}|${ERROR_VALUE})$))`;

const RISK = new RegExp(`${BEFORE_FORMULA}|${BEFORE_VALUE}`, "g");
const GUARD = new RegExp(`(?:${RISK.source})'`, "g");

/** An apostrophe keeps the cell text. */
export const guardCell = (text: string): string => text.replace(RISK, "'");

export const unguardCell = (text: string): string => text.replace(GUARD, "");
