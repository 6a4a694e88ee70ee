import { ADMIN_PERMISSION } from "../../model/account.ts";
import { GATEWAY_PERMISSION } from "../../model/ipim.ts";
import type { Finding as ServerFinding } from "../../model/schemas/status.ts";
import { type AdminClient, connect } from "../admin-client.ts";
import { CliError } from "../errors.ts";
import { ServerError } from "../http.ts";
import { type Finding, finding } from "./finding.ts";

const SHOWN = 5;

interface Listed {
  nickname: string;
}

interface User extends Listed {
  apiuser: boolean;
  active: boolean;
  hasPassword: boolean;
  companyOnly?: boolean;
  identity?: object | null;
  passwordFrom?: string | null;
  hasIpimCredential?: boolean;
  permissions: string[];
  tenants: unknown[];
  client?: { public: boolean; jwks: unknown };
}

/** What only an administrator can see. Without credentials it is skipped; with wrong ones it fails. */
export async function accountChecks(hasGateway: boolean): Promise<Finding[]> {
  try {
    return await inspect(await connect(), hasGateway);
  } catch (error) {
    if (!(error instanceof CliError)) throw error;
    return [
      error instanceof ServerError || process.env.IPIM_AUTH_USER
        ? finding("admin API", "failed", `${error.message} For a lost password, run: ipim-auth recover-admin`)
        : finding("admin API", "skipped", "To check the accounts too, set IPIM_AUTH_USER or run: ipim-auth login"),
    ];
  }
}

async function inspect(admin: AdminClient, hasGateway: boolean): Promise<Finding[]> {
  const active = (await admin.list<User>("/users")).filter((user) => user.active);
  const needsNone = ({ passwordFrom, client, companyOnly, identity }: User): boolean =>
    Boolean(passwordFrom || client?.public || client?.jwks || companyOnly || identity);
  const withoutSecret = active.filter((user) => !user.hasPassword && !needsNone(user));
  const withoutTenant = active.filter(
    (user) => user.tenants.length === 0 && user.permissions.some((permission) => permission !== ADMIN_PERMISSION),
  );
  return [
    finding("admin API", "ok", `Active accounts: ${active.length}.`),
    warnAbout("passwords", withoutSecret, "without a password", "Set one; see: ipim-auth users --help"),
    warnAbout("tenants", withoutTenant, "missing a tenant", "They get no token until they have one."),
    warnAbout(
      "blocks",
      await admin.list<Listed>("/blocks"),
      "blocked by wrong passwords",
      "See: ipim-auth blocks list",
    ),
    ...(hasGateway ? [checkCredentials(active)] : []),
    ...(await serverFindings(admin)),
  ];
}

/** A public client has no token of its own. */
function checkCredentials(active: User[]): Finding {
  const lacking = active.filter(
    (user) => user.client?.public === false && user.permissions.includes(GATEWAY_PERMISSION) && !user.hasIpimCredential,
  );
  const remedy = "The gateway refuses their own tokens. See: ipim-auth users ipim-credential --help";
  return warnAbout("iPIM credentials", lacking, "missing a credential for iPIM", remedy);
}

const STATUS_BY_LEVEL = { ok: "ok", warn: "warning", fail: "failed" } as const;

/** The checks that need the database, which the server makes itself. */
async function serverFindings(admin: AdminClient): Promise<Finding[]> {
  try {
    const { findings } = await admin.request<{ findings: ServerFinding[] }>("GET", "/status");
    return findings.map(({ check, level, message }) => finding(check, STATUS_BY_LEVEL[level] ?? "warning", message));
  } catch (error) {
    if (!(error instanceof CliError)) throw error;
    return error instanceof ServerError && error.status === 404
      ? [finding("database", "skipped", "This server is too old to check its database. Upgrade it: ipim-auth deploy")]
      : [finding("database", "failed", error.message)];
  }
}

function warnAbout(check: string, accounts: Listed[], state: string, remedy: string): Finding {
  const names = [...new Set(accounts.map(({ nickname }) => nickname))];
  if (names.length === 0) return finding(check, "ok", `No account is ${state}.`);
  const more = names.length > SHOWN ? ` and ${names.length - SHOWN} more` : "";
  return finding(check, "warning", `Accounts ${state}: ${names.slice(0, SHOWN).join(", ")}${more}. ${remedy}`);
}
