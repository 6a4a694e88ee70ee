import { type ClientOptions, foldName } from "../model/account.ts";
import { now } from "./clock.ts";

/** An account to write straight into D1, where no server or administrator exists yet. */
export interface SeedAccount {
  nickname: string;
  passwordHash?: string | undefined;
  apiuser?: boolean;
  name?: string;
  email?: string;
  tenants?: number[];
  permissions?: string[];
  attributes?: Record<string, string>;
  client?: Partial<ClientOptions>;
}

export interface SeedTenant {
  id: number;
  name: string;
  levels: number[];
}

/** `wrangler d1 execute` cannot bind values, so these statements quote them. */
export const literal = (value: string | number | undefined): string =>
  value === undefined ? "NULL" : typeof value === "number" ? String(value) : `'${value.replaceAll("'", "''")}'`;

function insert(table: string, row: Record<string, string | number | undefined>): string {
  return `INSERT INTO ${table} (${Object.keys(row).join(", ")}) VALUES (${Object.values(row).map(literal).join(", ")});`;
}

export const tenantSql = ({ id, name, levels }: SeedTenant): string[] => [
  insert("tenants", { id, name, name_key: foldName(name) }),
  ...levels.map((level) => insert("levels", { tenant_id: id, id: level })),
];

export function accountSql(account: SeedAccount, id: string = crypto.randomUUID()): string[] {
  return [
    insert("accounts", {
      id,
      nickname: account.nickname,
      nickname_key: foldName(account.nickname),
      apiuser: account.apiuser ? 1 : 0,
      password_hash: account.passwordHash,
      name: account.name,
      email: account.email,
      attributes: JSON.stringify(account.attributes ?? {}),
      client_options: JSON.stringify(account.client ?? {}),
      created_at: now(),
      updated_at: now(),
    }),
    ...(account.tenants ?? []).map((tenant) => insert("memberships", { account_id: id, tenant_id: tenant })),
    ...(account.permissions ?? []).map((permission) => insert("permissions", { account_id: id, permission })),
  ];
}
