import { stringify } from "csv-stringify/sync";
import type { User } from "../../model/schemas/users.ts";
import { guardCell } from "./cells.ts";
import { ATTRIBUTE_COLUMNS } from "./columns.ts";

/** The columns that an import reads, less PASSWORD. The byte-order mark makes Excel read UTF-8. */
export function formatUsers(users: User[], delimiter: string): string {
  const header = ["NICKNAME", "APIUSER", "ACTIVE", "NAME", "EMAIL", "CLIENTS", "PERMISSIONS", ...ATTRIBUTE_COLUMNS];
  const text = (value: string | null | undefined): string => guardCell(value ?? "");
  const rows = users.map((user) => [
    text(user.nickname),
    Number(user.apiuser),
    Number(user.active),
    text(user.name),
    text(user.email),
    user.tenants.map(({ id }) => id).join(" "),
    text(user.permissions.join(" ")),
    ...ATTRIBUTE_COLUMNS.map((name) => text(user.attributes[name])),
  ]);
  return stringify([header, ...rows], { delimiter, bom: true, record_delimiter: "\r\n", quoted_match: /[,;|\t\r\n]/ });
}
