import { ADMIN_PERMISSION, CLI_CLIENT_ID, IPIM_PERMISSIONS } from "../model/account.ts";
import { hashPassword } from "../model/hashes.ts";
import { accountSql, type SeedAccount, type SeedTenant, tenantSql } from "./seed-sql.ts";

/** It has no secret and no tenant, so it can do nothing until an administrator approves a device login. */
export const CLI_CLIENT: SeedAccount = {
  nickname: CLI_CLIENT_ID,
  apiuser: true,
  permissions: [ADMIN_PERMISSION],
  attributes: { OAUTH2_APPLICATION_NAME: "ipim-auth command" },
  client: { public: true, deviceGrant: true },
};

export const DEMO_PORTAL = { client_id: "ipim-portal", client_secret: "portal-secret" };

const TENANTS: SeedTenant[] = [
  { id: 1, name: "demo", levels: [1, 2] },
  { id: 2, name: "outlet", levels: [3] },
];

const ACCOUNTS: (SeedAccount & { password: string })[] = [
  {
    nickname: "ipim-web",
    password: "secret",
    apiuser: true,
    tenants: [1],
    permissions: ["ipim-core.api", "ipim-web.api:read", "ipim-web.api:write"],
    client: { passwordGrant: true },
  },
  {
    nickname: DEMO_PORTAL.client_id,
    password: DEMO_PORTAL.client_secret,
    apiuser: true,
    tenants: [1, 2],
    permissions: IPIM_PERMISSIONS,
    attributes: { OAUTH2_APPLICATION_NAME: "iPIM Portal", OAUTH2_REDIRECTION_URI: "http://127.0.0.1:8788/callback" },
    client: { postLogoutRedirectUris: ["http://127.0.0.1:8788/"] },
  },
  {
    nickname: "ipim-supply",
    password: "supply-secret",
    apiuser: true,
    tenants: [1],
    permissions: ["ipim-supply.api:read", "ipim-supply.api:write"],
  },
  {
    nickname: "editor",
    password: "editor-password",
    name: "Demo Editor",
    email: "editor@demo.example",
    tenants: [1],
    permissions: ["ipim-core.api", "ipim-supply.api:read", "ipim-web.api:read"],
  },
  { nickname: "admin", password: "admin-password", tenants: [1], permissions: [ADMIN_PERMISSION] },
];

/** The statements that fill an empty local database. These passwords are public: never use them in a deployment. */
export async function demoSql(hash: (password: string) => Promise<string> = hashPassword): Promise<string[]> {
  const accounts = await Promise.all(
    ACCOUNTS.map(async ({ password, ...account }) => accountSql({ ...account, passwordHash: await hash(password) })),
  );
  return [...TENANTS.flatMap(tenantSql), ...accounts.flat(), ...accountSql(CLI_CLIENT)];
}
