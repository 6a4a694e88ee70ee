import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { newPem } from "../../support/keys.ts";
import {
  CHECKOUT,
  COMMAND,
  call,
  checkPassword,
  checkToken,
  cli,
  deploymentFolder,
  folder,
  must,
  printedSettings,
  requestToken,
  startDev,
  WRANGLER,
} from "../../support/operator.ts";
import { launchChromium } from "../support/chromium.ts";

const WEB = ["ipim-web", "secret"];
const EDITOR_LOGIN = { grant_type: "password", username: "editor", password: "editor-password" };
// The issuer is otherwise the address, whose port changes with each start.
const FIXED_ISSUER = ["--var", "ISSUER:https://auth.test/iPIM"];

const refresh = (issuer, refresh_token) => requestToken(issuer, WEB, { grant_type: "refresh_token", refresh_token });

/** Every live process, as [id, parent's id]. */
const processes = () =>
  execFileSync("ps", ["-eo", "pid=,ppid=,stat="], { encoding: "utf8" })
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith("Z"));

const family = (pid, all = processes()) => [
  String(pid),
  ...all.filter(([, parent]) => parent === String(pid)).flatMap(([child]) => family(child, all)),
];

async function expectCleanStop(server, signal) {
  const started = family(server.child.pid);
  expect(started.length).toBeGreaterThan(3);
  server.child.kill(signal);
  await expect.poll(() => processes().filter(([pid]) => started.includes(pid)), { timeout: 60_000 }).toEqual([]);
}

test("npm start prints only a greeting, whose login ends on the tokens, and leaves no process behind", async ({
  onTestFinished,
}) => {
  const server = await startDev([`--persist-to=${folder()}`], { command: ["npm", "-s", "start", "--"], cwd: CHECKOUT });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  expect(server.stdout).toMatch(/^\nipim-edge-auth is ready at .*Set SIGNING_KEY_PEM to keep them.\s+$/s);
  expect(server.stderr).toBe("");

  const curl = /curl -u .*/.exec(server.stdout)[0].split(" ");
  expect(JSON.parse(await must(curl))).toMatchObject({ token_type: "Bearer" });
  await expect.poll(() => server.stdout).toContain("POST /iPIM/rest/api/oauth2/token 200");

  await page.goto(/http\S+authorize\S+/.exec(server.stdout)[0]);
  await page.locator("input[autocomplete=username]").fill("editor");
  await page.locator("input[type=password]").fill("editor-password");
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { name: "Signed in as editor" }).waitFor();
  await page.reload();
  const tokens = await page.locator("pre").allTextContents();
  expect(tokens).toHaveLength(3);
  expect((await checkToken(server.issuer, tokens[0])).status).toBe(200);
  expect(await page.getByRole("table", { name: "ID token" }).textContent()).toContain("ipim-portal");

  await page.goto(new URL("?error=<i>denied</i>", page.url()).href);
  expect(await page.locator("main p").textContent()).toContain("<i>denied</i>");
  await expectCleanStop(server, "SIGTERM");
});

describe("across a restart", () => {
  test("tokens signed with SIGNING_KEY_PEM survive", async () => {
    const cwd = deploymentFolder({ "secrets.env": `SIGNING_KEY_PEM="${newPem()}"\n` });
    const flags = ["--env-file", "secrets.env", "--persist-to", "state", ...FIXED_ISSUER];
    const first = await startDev(flags, { cwd });
    expect((await call(`${first.issuer}/health`)).body).toMatchObject({ key: { mode: "pem" }, warnings: [] });
    const tokens = (await requestToken(first.issuer, WEB, EDITOR_LOGIN)).body;
    await expectCleanStop(first, "SIGINT");
    expect(existsSync(join(cwd, ".wrangler/state/v3/d1"))).toBe(false);

    const second = await startDev(flags, { cwd });
    expect((await checkToken(second.issuer, tokens.access_token)).status).toBe(200);
    expect((await refresh(second.issuer, tokens.refresh_token)).status).toBe(200);
    await expectCleanStop(second, "SIGHUP");
  });

  test("tokens of a generated key end, as health and the greeting warn", async () => {
    const cwd = deploymentFolder();
    const first = await startDev(FIXED_ISSUER, { cwd });
    const warning = expect.stringContaining("The next deploy or restart ends all tokens");
    expect((await call(`${first.issuer}/health`)).body).toMatchObject({
      key: { mode: "generated" },
      warnings: [warning],
    });
    const tokens = (await requestToken(first.issuer, WEB, EDITOR_LOGIN)).body;
    expect((await checkToken(first.issuer, tokens.access_token)).status).toBe(200);
    const { stdout, stderr } = await first.stop();
    expect(stdout + stderr).toEqual(warning);

    const second = await startDev(FIXED_ISSUER, { cwd });
    expect((await checkToken(second.issuer, tokens.access_token)).status).toBe(401);
    expect((await refresh(second.issuer, tokens.refresh_token)).body.error).toBe("invalid_grant");
    await second.stop();
  });
});

test("a broken PEM is named, and no key takes its place", async () => {
  const cwd = deploymentFolder({ "secrets.env": `SIGNING_KEY_PEM="${newPem().slice(0, 90)}"\n` });
  const server = await startDev(["--env-file=secrets.env"], { cwd });
  expect(server.stdout).toContain("SIGNING_KEY_PEM is unusable. The key is cut short");
  expect((await requestToken(server.issuer, WEB)).status).toBe(503);
  await server.stop();
});

test("a database that has an account gets no demo data", async () => {
  const cwd = deploymentFolder();
  await must([...WRANGLER, "d1", "migrations", "apply", "DB", "--local"], { cwd });
  const printed = printedSettings(await must([...COMMAND, "recover-admin", "--local", "--create"], { cwd }));
  const server = await startDev([], { cwd });
  expect((await checkPassword(server.issuer, "admin", printed.IPIM_AUTH_PASSWORD)).status).toBe(200);
  expect((await requestToken(server.issuer, WEB)).status).toBe(401);
  expect((await server.stop()).stdout).not.toMatch(/ipim-web/);
});

test("with --remote nothing is migrated or loaded", async () => {
  const cwd = deploymentFolder();
  // wrangler refuses the unknown flag, and so ends before it looks for an account.
  const { code, stderr } = await cli(["dev", "--remote", "--no-such-flag"], { cwd });
  expect([code, stderr]).toEqual([1, expect.stringContaining("Unknown argument")]);
  expect(existsSync(join(cwd, ".wrangler/state"))).toBe(false);
});

test("outside a deployment folder it says how to make one", async () => {
  const { code, stderr } = await cli(["dev"], { cwd: folder() });
  expect([code, stderr]).toEqual([2, expect.stringContaining("ipim-auth init")]);
});

test("a backup by wrangler d1 export restores to a working server", async () => {
  const secrets = { ".dev.vars": `SIGNING_KEY_PEM="${newPem()}"\n` };
  const [old, restored] = [deploymentFolder(secrets), deploymentFolder(secrets)];
  const backup = join(folder(), "backup.sql");
  const first = await startDev(FIXED_ISSUER, { cwd: old });
  const tokens = (await requestToken(first.issuer, WEB, EDITOR_LOGIN)).body;
  await first.stop();

  await must([...WRANGLER, "d1", "export", "DB", "--local", "--output", backup], { cwd: old });
  await must([...WRANGLER, "d1", "execute", "DB", "--local", "--file", backup], { cwd: restored });
  const second = await startDev(FIXED_ISSUER, { cwd: restored });
  expect((await call(`${second.issuer}/health`)).status).toBe(200);
  expect((await checkPassword(second.issuer, "admin", "admin-password")).status).toBe(200);
  const renewed = await refresh(second.issuer, tokens.refresh_token);
  expect(renewed.status).toBe(200);
  await second.stop();

  // The statement that the operating guide gives for the grants that a restore revives.
  const signOut = "UPDATE accounts SET epoch = epoch + 1";
  await must([...WRANGLER, "d1", "execute", "DB", "--local", "--command", signOut], { cwd: restored });
  const third = await startDev(FIXED_ISSUER, { cwd: restored });
  expect((await refresh(third.issuer, renewed.body.refresh_token)).body.error).toBe("invalid_grant");
  expect((await requestToken(third.issuer, WEB, EDITOR_LOGIN)).status).toBe(200);
  await third.stop();
}, 300_000);

test("the greeting names the console, and a mail's link is shown in the terminal", async () => {
  const server = await startDev([], { cwd: deploymentFolder() });
  expect(server.stdout).toContain(`${server.issuer}/admin\n`);
  const env = { IPIM_AUTH_URL: server.issuer, IPIM_AUTH_USER: "admin", IPIM_AUTH_PASSWORD: "admin-password" };
  expect((await cli(["users", "invite", "editor", "--send"], { env })).code).toBe(0);
  const link = await vi.waitFor(() => /^Link: (\S+)$/m.exec(server.stdout)[1], { timeout: 20_000 });
  expect(await (await fetch(link)).text()).toContain("Choose a password");
  await server.stop();
});
