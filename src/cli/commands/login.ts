import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { decodeJwt } from "jose";
import { ADMIN_PERMISSION } from "../../model/account.ts";
import { urlOf } from "../../model/paths.ts";
import { issuerFromEnv } from "../admin-client.ts";
import { now } from "../clock.ts";
import { CliError, EXIT } from "../errors.ts";
import { bodyOf } from "../http.ts";
import { note } from "../output.ts";
import { forgetLogin, loadLogin, postAsCli, saveLogin, type TokenReply } from "../stored-login.ts";

interface DeviceRequest {
  device_code: string;
  user_code: string;
  verification_uri_complete: string;
  expires_in: number;
  interval: number;
}

/** RFC 8628 §3.4 and §3.5. */
async function awaitApproval(issuer: string, request: DeviceRequest): Promise<TokenReply> {
  const form = { grant_type: "urn:ietf:params:oauth:grant-type:device_code", device_code: request.device_code };
  const deadline = now() + request.expires_in;
  for (let { interval } = request; now() < deadline; ) {
    await sleep(interval * 1000);
    const reply = await postAsCli(urlOf(issuer, "token"), form);
    const error = reply.body?.error;
    if (error === "expired_token") break;
    if (error === "access_denied") throw new CliError("The login was refused in the browser.", EXIT.denied);
    if (error === "slow_down") interval += 5;
    else if (error !== "authorization_pending") return bodyOf(reply);
  }
  throw new CliError("The code expired before anyone approved it. Run ipim-auth login again.", EXIT.denied);
}

async function login(): Promise<void> {
  const issuer = issuerFromEnv();
  const reply = await postAsCli(urlOf(issuer, "deviceAuthorization"), { scope: ADMIN_PERMISSION });
  const request = bodyOf<DeviceRequest>(reply);
  note(`Open ${request.verification_uri_complete}`);
  note(`Sign in as an administrator, and check that the page shows the code ${request.user_code}.`);
  const tokens = await awaitApproval(issuer, request);
  await saveLogin(issuer, tokens);
  note(`Signed in to ${issuer} as ${decodeJwt(tokens.access_token).preferred_username}.`);
  if (process.env.IPIM_AUTH_USER) note("IPIM_AUTH_USER is set and takes precedence. Unset it to use this login.");
}

async function logout(): Promise<void> {
  const issuer = issuerFromEnv();
  const stored = await loadLogin(issuer);
  if (!stored) return note(`No login is stored for ${issuer}.`);
  // The file stays until the server has revoked the grant, so that a failed logout can be repeated.
  const reply = await postAsCli(urlOf(issuer, "revoke"), { token: stored.refreshToken });
  // 401: the command's client is disabled or gone, and its grants have ended with it.
  if (reply.status !== 200 && reply.status !== 401) bodyOf(reply);
  await forgetLogin(issuer);
  note(`Signed out of ${issuer}.`);
}

export function addLoginCommands(program: Command): void {
  program.command("login").description("sign in as an administrator through a browser").action(login);
  program.command("logout").description("revoke and delete the stored login").action(logout);
}
