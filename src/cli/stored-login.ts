import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { CLI_CLIENT_ID } from "../model/account.ts";
import { urlOf } from "../model/paths.ts";
import { sha256 } from "../model/secrets.ts";
import { now } from "./clock.ts";
import { CliError, EXIT } from "./errors.ts";
import { bodyOf, type Reply, send } from "./http.ts";

/** A token this close to its end is refreshed first. */
const MARGIN_SECONDS = 30;

export interface TokenReply {
  access_token: string;
  refresh_token?: string;
  expires_in: number;
  scope: string;
}

interface StoredLogin {
  issuer: string;
  accessToken: string;
  refreshToken: string;
  expiresAt: number;
}

/** A file for each issuer, so that a token can never be sent to another server. */
function fileOf(issuer: string): string {
  const config = process.env.XDG_CONFIG_HOME || process.env.APPDATA || join(homedir(), ".config");
  return join(config, "ipim-auth", `login-${sha256(issuer).slice(0, 22)}.json`);
}

export const postAsCli = (url: string, form: Record<string, string>): Promise<Reply> =>
  send(url, { method: "POST", body: new URLSearchParams({ client_id: CLI_CLIENT_ID, ...form }) });

export async function loadLogin(issuer: string): Promise<StoredLogin | undefined> {
  try {
    const login = JSON.parse(await readFile(fileOf(issuer), "utf8")) as StoredLogin;
    return login.issuer === issuer ? login : undefined;
  } catch {
    return undefined;
  }
}

/** Written beside the file and renamed, so that a parallel command never reads half of it. */
export async function saveLogin(issuer: string, tokens: TokenReply): Promise<void> {
  const login: StoredLogin = {
    issuer,
    accessToken: tokens.access_token,
    refreshToken: tokens.refresh_token ?? "",
    expiresAt: now() + tokens.expires_in,
  };
  const file = fileOf(issuer);
  const draft = `${file}.${crypto.randomUUID()}`;
  await mkdir(dirname(file), { recursive: true, mode: 0o700 });
  await writeFile(draft, JSON.stringify(login), { mode: 0o600, flag: "wx" });
  await rename(draft, file);
}

export const forgetLogin = (issuer: string): Promise<void> => rm(fileOf(issuer), { force: true });

/** The access token that `ipim-auth login` left for this issuer, refreshed if need be. */
export async function storedAccessToken(issuer: string): Promise<string> {
  const login = await loadLogin(issuer);
  if (!login) {
    throw new CliError("Run ipim-auth login, or set IPIM_AUTH_USER and IPIM_AUTH_PASSWORD.", EXIT.denied);
  }
  if (login.expiresAt > now() + MARGIN_SECONDS) return login.accessToken;
  const form = { grant_type: "refresh_token", refresh_token: login.refreshToken };
  const reply = await postAsCli(urlOf(issuer, "token"), form);
  if (reply.body?.error === "invalid_grant") {
    throw new CliError("The stored login has ended. Run ipim-auth login again.", EXIT.denied);
  }
  const tokens = bodyOf<TokenReply>(reply);
  await saveLogin(issuer, tokens);
  return tokens.access_token;
}
