// Cloudflare's API, for what wrangler has no command for. It acts with wrangler's credentials, on wrangler's account.
import { existsSync, readFileSync } from "node:fs";
import { parseEnv } from "node:util";
import { CliError, EXIT } from "../errors.ts";
import { send } from "../http.ts";
import { printable } from "../output.ts";
import type { Project } from "./project.ts";
import { jsonFromWrangler } from "./run.ts";

export interface CloudflareApi {
  /** A path without a leading slash lies below the account. A refusal is thrown as a `CloudflareError`. */
  request<Result>(method: string, path: string, body?: unknown): Promise<Result>;
}

export class CloudflareError extends CliError {
  readonly status: number;

  constructor(status: number, errors: { code: number; message: string }[] = []) {
    const said = errors.map(({ code, message }) => `${message} [code ${code}]`).join(" ");
    super(printable(`Cloudflare's API answered HTTP ${status}. ${said}`.trim()));
    this.status = status;
  }
}

/** Connects at the first call, and only once. */
export function cloudflareApi(project: Project): CloudflareApi {
  let connection: Promise<Connection> | undefined;
  return {
    async request<Result>(method: string, path: string, body?: unknown): Promise<Result> {
      connection ??= connect(project);
      const { base, account, headers } = await connection;
      const url = path.startsWith("/") ? base + path : `${base}/accounts/${account}/${path}`;
      const reply = await send(url, { method, headers, body: body === undefined ? undefined : JSON.stringify(body) });
      if (reply.body?.success) return reply.body.result as Result;
      throw new CloudflareError(reply.status, (reply.body?.errors ?? []) as []);
    },
  };
}

interface Connection {
  base: string;
  account: string;
  headers: Record<string, string>;
}

type Credentials = { token: string } | { key: string; email: string };

async function connect(project: Project): Promise<Connection> {
  // wrangler would copy the token into its log file.
  const quiet = { env: { WRANGLER_WRITE_LOGS: "false" } };
  const credentials = await jsonFromWrangler<Credentials>(project, ["auth", "token", "--json"], quiet);
  const env = environmentOf(project);
  const region = env.CLOUDFLARE_COMPLIANCE_REGION ?? project.complianceRegion;
  const standard = `https://api${region === "fedramp_high" ? ".fed" : ""}.cloudflare.com/client/v4`;
  return {
    base: env.CLOUDFLARE_API_BASE_URL ?? env.CF_API_BASE_URL ?? standard,
    account: project.accountId || env.CLOUDFLARE_ACCOUNT_ID || env.CF_ACCOUNT_ID || (await onlyAccount(project)),
    headers: {
      "Content-Type": "application/json",
      ...("token" in credentials
        ? { Authorization: `Bearer ${credentials.token}` }
        : { "X-Auth-Key": credentials.key, "X-Auth-Email": credentials.email }),
    },
  };
}

/** wrangler also takes its variables from these files. */
function environmentOf({ env }: Project): NodeJS.ProcessEnv {
  const files = [".env", ".env.local", ...(env ? [`.env.${env}`, `.env.${env}.local`] : [])].filter(existsSync);
  return Object.assign({}, ...files.map((file) => parseEnv(readFileSync(file, "utf8"))), process.env);
}

async function onlyAccount(project: Project): Promise<string> {
  const { accounts } = await jsonFromWrangler<{ accounts: { id: string }[] }>(project, ["whoami", "--json"]);
  if (accounts[0] && accounts.length === 1) return accounts[0].id;
  throw new CliError(
    "Name the Cloudflare account: set CLOUDFLARE_ACCOUNT_ID, or account_id in wrangler.toml.",
    EXIT.badInput,
  );
}
