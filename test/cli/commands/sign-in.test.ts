import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { folder } from "../../support/operator.ts";
import { typed, userAgent } from "../../support/user-agent.ts";
import { useLiveServer } from "../support.ts";

const live = useLiveServer({ secrets: { DATA_KEY: crypto.randomUUID() } });

test("an invited person sets a password, and their session is listed and ended", async () => {
  await live.run("users create newcomer --no-password");
  const password = "tram lantern oboe thicket";
  const browser = userAgent(fetch);
  const page = await browser.open((await live.run("users invite newcomer")).stdout.trim());
  await page.submit({ password, repeat: password });
  const [{ id, amr }] = await live.json(["users", "sessions", "newcomer"]);
  expect(amr).toEqual(["pwd"]);
  await live.run(["users", "sessions", "newcomer", "--end", id]);
  const login = await browser.open(`${live.issuer}/account`);
  expect((await login.submit(typed({ nickname: "newcomer", password }))).location).toBe("/iPIM/account");
});

test("invite --all reaches just those who have no way in, and says why mail failed", async () => {
  await live.run("users create waiting --no-password --email waiting@example.test");
  await live.run("users create moving --password-from ipim");
  await live.run("users create corporate --company-only");
  expect(await live.json(["users", "invite", "--all"])).toMatchObject([
    { nickname: "waiting", url: expect.stringContaining("/iPIM/reset/") },
  ]);
  expect(await live.run("users invite --all --send")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("Mail is off"),
    stderr: "Invited 0 of 1 people.",
  });
  for (const args of ["users invite", "users invite waiting --all"]) expect((await live.run(args)).code).toBe(2);
});

test("factors are listed and reset", async () => {
  const { DB } = await live.harness.getWorker().getEnv();
  await DB.prepare(
    "INSERT INTO factors (id, account_id, kind, name, created_at) SELECT 'f', id, 'passkey', 'Phone', 0 FROM accounts WHERE nickname = 'editor'",
  ).run();
  expect((await live.run("users factors editor")).stdout).toMatch(/passkey .* Phone/);
  await live.run("users factors editor --reset");
  expect(await live.json(["users", "factors", "editor"])).toEqual({ items: [], recoveryCodesLeft: 0 });
});

test("a provider is added, changed without its secret, linked to and deleted", async () => {
  const server = createServer((_, response) => {
    const endpoints = ["authorization_endpoint", "token_endpoint", "jwks_uri"].map((name) => [
      name,
      `${issuer}/${name}`,
    ]);
    response.end(JSON.stringify({ issuer, ...Object.fromEntries(endpoints) }));
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close());
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const groups = { editors: { permissions: ["ipim-core.api"], tenants: [{ id: 1 }] } };
  const file = join(
    folder({ "groups.json": Buffer.from(`\uFEFF${JSON.stringify(groups)}`, "utf16le") }),
    "groups.json",
  );

  const args = `providers set corp --label Corp --issuer ${issuer} --client-id us --match urn:x:upn:nickname --create --groups ${file}`;
  const added = await live.run(args, { stdin: "the-secret\n" });
  expect(added.stdout).toContain(`${live.issuer}/providers/corp/callback`);
  expect(added.stdout + added.stderr).not.toContain("the-secret");
  await live.run("providers set corp --trust-second-factor");
  expect(await live.json(["providers", "list"])).toMatchObject([
    { match: { claim: "urn:x:upn", to: "nickname" }, create: true, trustSecondFactor: true, groups },
  ]);
  expect((await live.run("providers test corp")).stdout).toBe(`${live.issuer}/providers/corp/test\n`);
  expect((await live.json(["users", "set", "ipim-portal", "--default-provider", "corp"])).client.defaultProvider).toBe(
    "corp",
  );

  await live.run("users link editor corp subject-1");
  expect((await live.run("users show editor")).stdout).toMatch(/company login +corp subject-1/);
  expect((await live.admin("GET", "/status")).findings).toContainEqual({
    check: "leavers",
    level: "warn",
    message: expect.stringContaining(": 1."),
  });
  expect(await live.run("providers delete corp")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("still linked"),
  });
  await live.run("users unlink editor");
  await live.run("providers delete corp --force");
  expect((await live.run("providers show corp")).code).toBe(4);
});
