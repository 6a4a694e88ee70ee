export const ATTRIBUTE_COLUMNS = ["OAUTH2_APPLICATION_NAME", "OAUTH2_BACKGROUND", "OAUTH2_REDIRECTION_URI"] as const;

export const REQUIRED_COLUMNS = ["NICKNAME", "APIUSER"] as const;

const COLUMNS = [
  ...REQUIRED_COLUMNS,
  "PASSWORD",
  "CLIENTS",
  "PERMISSIONS",
  "NAME",
  "EMAIL",
  "ACTIVE",
  ...ATTRIBUTE_COLUMNS,
] as const;

export type Column = (typeof COLUMNS)[number];

const bare = (heading: string): string => heading.toUpperCase().replace(/[\s_"\uFEFF-]/g, "");

/** Letter case, spaces, hyphens and underscores do not count. */
export const columnNamed = (heading: string): Column | undefined =>
  COLUMNS.find((column) => bare(column) === bare(heading));

/** The column behind a field of the admin API, such as `permissions[2]`. */
export function columnOfField(field: string): Column | undefined {
  const [name = "", member = ""] = field.split(/[.[]/);
  return columnNamed({ attributes: member, tenants: "CLIENTS", secret: "PASSWORD" }[name] ?? name);
}

const NULL_MARK = String.raw`NULL|null|\\N|[[(<](?:NULL|null)[\])>]`;

const WHOLE_NULL_MARK = new RegExp(`^(?:${NULL_MARK})$`);

/** How database tools write a missing value. */
export const isNullMark = (cell: string): boolean => WHOLE_NULL_MARK.test(cell.trim());

/** A formula also counts after a separator, because a spreadsheet in another locale splits the line differently. */
const BEFORE_FORMULA = String.raw`(?<=^|[,;\t\r\n])(?='*[ "]*[=+\-@＝＋－＠])`;

/** A cell that would be taken for a number, a date, a truth value or a missing value, or would lose its start. */
const BEFORE_VALUE = String.raw`^(?='*(?:[\t\r\n]|(?:[\d.,][\d .,:/%eE+'-]*|TRUE|FALSE|true|false|${NULL_MARK})$))`;

const RISK = `${BEFORE_FORMULA}|${BEFORE_VALUE}`;

/** An apostrophe keeps the cell text. */
export const guardCell = (text: string): string => text.replace(new RegExp(RISK, "g"), "'");

const GUARD = new RegExp(`(?:${RISK})'`, "g");

export const unguardCell = (text: string): string => text.replace(GUARD, "");
