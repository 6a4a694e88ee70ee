// The Worker with wrangler's local `send_email` binding, and people with Chromium, `oathtool` and a virtual passkey.
import { execFileSync } from "node:child_process";
import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, vi } from "vitest";
import { createTestHarness } from "wrangler";
import { demoSql } from "../../../src/cli/demo-data.ts";
import { hashPassword } from "../../../src/model/hashes.ts";
import { deployedConfig } from "../../support/deployed-config.ts";
import { findProgram, launchChromium } from "../support/chromium.ts";
import { startListener } from "../support/listener.ts";

// wrangler writes each mail to a file below the folder of its configuration.
const { folder, configPath, remove } = await deployedConfig({
  vars: { MAIL_FROM: "iPIM <auth@example.test>", DATA_KEY: "a-data-key-that-is-only-for-these-tests" },
});

const harness = createTestHarness({ workers: [{ configPath }] });
const { url } = await harness.listen();
await harness.getWorker().applyD1Migrations("DB");
const { DB } = await harness.getWorker().getEnv();
await DB.batch((await demoSql(hashPassword)).map((text) => DB.prepare(text)));
const chromium = await launchChromium();
afterAll(async () => {
  await Promise.all([chromium.close(), harness.close()]);
  remove();
});

/** Passkeys need a host name. */
export const issuer = `http://localhost:${url.port}/iPIM`;
export const NEW_PASSWORD = "lantern orbit pebble";

export async function admin(method, path, body) {
  const headers = { "iPIM-User": "admin", "iPIM-Pass": "admin-password", "Content-Type": "application/json" };
  const reply = await fetch(`${url.origin}/iPIM/admin/api${path}`, { method, headers, body: JSON.stringify(body) });
  expect(reply.ok, await reply.text()).toBe(true);
}

/** The link in the mail that the person has been sent. */
export const mailedLink = ({ nickname }) =>
  vi.waitUntil(
    () =>
      globSync(join(folder, ".wrangler/**/*.txt"))
        .map((path) => readFileSync(path, "utf8"))
        .filter((text) => new RegExp(` ${nickname}\\b`).test(text))
        .flatMap((text) => text.match(/http:\S+/) ?? [])[0]
        ?.replace("127.0.0.1", "localhost"),
    { timeout: 20_000 },
  );

/** The app's code for the next time step, or with `now` for this one. The server takes both, each once. */
export const oathtool = (seed, when = "30 seconds") =>
  execFileSync(findProgram("oathtool"), ["--totp", "--base32", "--now", when, seed], { encoding: "utf8" }).trim();

let serial = 0;

/** A person, a portal, and a browser. With `hasPasskeys`, the device answers a prompt only inside `touch`. */
export async function startScene({ person: fields, browser: options, hasPasskeys } = {}) {
  const [nickname, client_id] = [`person-${++serial}`, `portal-${serial}`];
  const rights = { permissions: ["ipim-core.api"], tenants: [{ id: 1 }] };
  const person = { email: `${nickname}@example.test`, password: "first-password", ...rights, ...fields };
  const site = await startListener();
  const attributes = { OAUTH2_APPLICATION_NAME: "iPIM Portal", OAUTH2_REDIRECTION_URI: `${site.origin}/callback` };
  await admin("PUT", `/users/${nickname}`, person);
  await admin("PUT", `/users/${client_id}`, { apiuser: true, password: "secret", attributes, ...rights });
  const context = await chromium.newContext(options);
  onTestFinished(() => context.close());
  const page = await context.newPage();
  const touch = hasPasskeys ? await addAuthenticator(page) : undefined;

  return {
    person: { ...person, nickname },
    page,
    touch,
    portal: (params) => `${issuer}/authorize?${new URLSearchParams({ response_type: "code", client_id, ...params })}`,
    async logIn(password = person.password) {
      await page.locator("#username:focus").waitFor();
      await typeBoth(page, nickname, password);
    },
    /** Waits for the portal's callback, and gives the `amr` of the token that its code is worth. */
    async arrive() {
      await page.waitForURL(/\/callback\?code=/);
      const code = new URL(page.url()).searchParams.get("code");
      const body = new URLSearchParams({ grant_type: "authorization_code", code, client_id, client_secret: "secret" });
      const reply = await (await fetch(`${url.origin}/iPIM/rest/api/oauth2/token`, { method: "POST", body })).json();
      return JSON.parse(Buffer.from(reply.access_token.split(".")[1], "base64url")).amr;
    },
  };
}

async function addAuthenticator(page) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  const abilities = { hasResidentKey: true, hasUserVerification: true, isUserVerified: true };
  const { authenticatorId } = await devtools.send("WebAuthn.addVirtualAuthenticator", {
    options: { protocol: "ctap2", transport: "internal", automaticPresenceSimulation: false, ...abilities },
  });
  const answers = (enabled) => devtools.send("WebAuthn.setAutomaticPresenceSimulation", { authenticatorId, enabled });
  return async (action) => {
    await answers(true);
    const result = await action();
    await answers(false);
    return result;
  };
}

/** Reaches a link or a button with the Tab key, and presses Enter. */
export async function tabTo(page, name) {
  const target = page.getByRole("button", { name }).or(page.getByRole("link", { name })).first();
  await target.waitFor();
  for (let presses = 0; presses < 20; presses++) {
    if (await target.and(page.locator(":focus")).count()) return page.keyboard.press("Enter");
    await page.keyboard.press("Tab");
  }
  throw new Error(`The Tab key does not reach ${name}.`);
}

async function typeBoth({ keyboard }, first, second) {
  await keyboard.insertText(first);
  await keyboard.press("Tab");
  await keyboard.insertText(second);
  await keyboard.press("Enter");
}

export async function choose(page, password = NEW_PASSWORD) {
  await page.locator("#password[autocomplete=new-password]:focus").waitFor();
  await typeBoth(page, password, password);
}

export const seedOn = async (page) =>
  new URL(await page.locator("a[href^=otpauth]").getAttribute("href")).searchParams.get("secret");
