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
  return columnNamed(
    { attributes: member, tenants: "CLIENTS", secret: "PASSWORD", ipimCredential: "PASSWORD" }[name] ?? name,
  );
}
