import { readFileSync } from "node:fs";
import { join } from "node:path";
import { hashSync } from "bcryptjs";
import { expect, it, onTestFinished, vi } from "vitest";
import { call, checkToken, folder, requestToken } from "../../support/operator.ts";
import { useLiveServer } from "../support.ts";

const live = useLiveServer();

const HEAD = "NICKNAME;APIUSER;PASSWORD;CLIENTS;PERMISSIONS";
const file = (...rows) => [HEAD, ...rows.map((row) => `${row};1;ipim-core.api`)].join("\r\n");
const importing = (stdin, ...flags) => live.run(["users", "import", "-", ...flags], { stdin });
const report = (stdin, ...flags) => live.json(["users", "import", "-", ...flags], { stdin });

const opens = async (nickname, password) =>
  (await call(`${live.issuer}/rest/api/auth/check`, { headers: { "iPIM-User": nickname, "iPIM-Pass": password } }))
    .status === 200;

async function signIn(username, password) {
  const { body } = await requestToken(live.issuer, ["ipim-web", "secret"], {
    grant_type: "password",
    username,
    password,
  });
  return async () => (await checkToken(live.issuer, body.access_token)).status === 200;
}

async function storedAccounts() {
  const { DB } = await live.harness.getWorker().getEnv();
  const { results } = await DB.prepare("SELECT * FROM accounts ORDER BY id").all();
  return results.map(({ last_used_at, ...account }) => account);
}

it("shows the changes in a dry run, then makes them, and says who has no password", async () => {
  const csv = `${HEAD};DEPARTMENT\nfeed;1;"00;7";1;ipim-core.api;IT\nlena;0;5f4dcc3b;demo;ipim-core.api;IT\n`;
  const path = join(folder({ "users.csv": csv }), "users.csv");
  const before = await storedAccounts();
  const dry = await live.run(["users", "import", path, "--dry-run"]);
  expect(dry.stdout).toMatch(/2 +create +feed .*password\n3 +create +lena .*\nDry run: 2 to create/);
  expect(await storedAccounts()).toEqual(before);

  const { stdout, stderr } = await live.run(["users", "import", path]);
  expect(stdout).toBe("2 created, 0 updated, 0 unchanged. Secrets hashed: 1.\n");
  expect(stderr).toMatch(/Ignored columns: DEPARTMENT\n.*--plain-passwords: lena\nWithout a password.*: lena\n/);
  expect((await requestToken(live.issuer, ["feed", "00;7"])).status).toBe(200);
  expect(await opens("lena", "5f4dcc3b")).toBe(false);
});

it("takes cells out of their formulas, and reports each cell that is in doubt", async () => {
  const { notes } = await report(file('="0007";1;="0042"', "1E+11;1;******"));
  expect(notes.join("\n")).toMatch(
    /^PASSWORD was written as.*: 0007\nPASSWORD not imported.*: 1E\+11\nNICKNAME looks like a number/,
  );
  expect([await opens("0007", "0042"), await opens("1E+11", "******")]).toEqual([true, false]);
});

it("changes nothing the second time: no hash, no sign-out, no undoing of an upgrade or a new password", async () => {
  const csv = file("again-1;1;one", `again-2;0;${hashSync("two", 4)}`, "again-3;0;three", "again-4;1;four");
  expect(await report(csv, "--plain-passwords")).toMatchObject({ created: 4, hashed: 3 });
  const sessions = [await signIn("again-2", "two"), await signIn("again-3", "three")];
  await live.admin("PATCH", "/users/again-4", { password: "changed since" });
  const before = await storedAccounts();
  expect(before.find(({ nickname }) => nickname === "again-2").password_hash).toMatch(/^\$scrypt/);

  const second = await report(csv, "--plain-passwords");
  expect(second).toMatchObject({ unchanged: 4, hashed: 0, notes: [expect.stringMatching(/left so.*: again-4$/)] });
  expect(await storedAccounts()).toEqual(before);
  for (const stands of sessions) expect(await stands()).toBe(true);

  expect(await report(csv, "--plain-passwords", "--replace-passwords")).toMatchObject({ updated: 1, hashed: 1 });
  expect(await opens("again-4", "four")).toBe(true);
});

it("does not bring back a password that an administrator removed", async () => {
  const csv = file("removed;1;leaked");
  await importing(csv);
  await live.run("users password removed --remove");
  expect((await report(csv)).rows).toMatchObject([{ action: "none", password: "kept" }]);
  expect(await opens("removed", "leaked")).toBe(false);
});

it("applies a secret that changed in the file, and only that one", async () => {
  const csv = (secret) => file(`edit-1;1;${secret}`, "edit-2;0;stays", `edit-3;0;${hashSync(secret, 4)}`);
  await importing(csv("old"), "--plain-passwords");
  const [stays, ends] = [await signIn("edit-2", "stays"), await signIn("edit-3", "old")];
  const edited = csv("new");
  for (const flags of [["--dry-run"], []]) {
    const { rows } = await report(edited, "--plain-passwords", ...flags);
    expect(rows.map(({ password }) => password)).toEqual(["set", "same", "set"]);
  }
  expect([await opens("edit-1", "new"), await opens("edit-1", "old")]).toEqual([true, false]);
  expect([await stays(), await ends()]).toEqual([true, false]);
  expect(await report(edited, "--plain-passwords")).toMatchObject({ unchanged: 3, hashed: 0 });
});

it("leaves alone what the file has no column for, and fills in defaults only where there is nothing", async () => {
  const { updatedAt, revision, ...stored } = await live.admin("PUT", "/users/partial", {
    ...{ apiuser: true, password: "kept", name: "Name", active: false, permissions: ["a.b"] },
    ...{ tenants: [{ id: 1, levels: [2] }], attributes: { note: "x" }, client: { requirePar: true } },
  });
  const csv = "NICKNAME;APIUSER;CLIENTS;EMAIL\npartial;1;1;p@example.test\nblank;0;;\n";
  await importing(csv, "--tenants", "outlet", "--permissions", "c.d");
  expect(await live.admin("GET", "/users/partial")).toMatchObject({ ...stored, email: "p@example.test" });
  expect(await live.admin("GET", "/users/blank")).toMatchObject({ tenants: [{ id: 2 }], permissions: ["c.d"] });
});

const many = (prefix) => Array.from({ length: 300 }, (_, n) => `${prefix}-${n};0;`);

it.for([
  ["late;maybe;", /line 302, column APIUSER/],
  ["ipim-auth-cli;1;secret", /line 302, column PASSWORD: A public client/],
  ["admin;0;", /line 302, column PERMISSIONS: .*must keep ipim-auth.admin/],
])("writes nothing when the last of many rows is %s", async ([row, message]) => {
  const before = await storedAccounts();
  expect(await importing(file(...many("never"), row))).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
  expect(await storedAccounts()).toEqual(before);
});

it("finishes an interrupted import when it is run again", async () => {
  const csv = file("resume-first;1;one", ...many("resume"), "resume-last;1;two");
  const realFetch = fetch;
  const network = vi.spyOn(globalThis, "fetch").mockImplementation((url, init) => {
    const cut = init.body?.includes("resume-last") && !init.body.includes("dryRun");
    return cut ? Promise.reject(new TypeError("fetch failed")) : realFetch(url, init);
  });
  onTestFinished(() => network.mockRestore());
  expect(await importing(csv)).toMatchObject({ code: 5, stderr: expect.stringContaining("after 250 of 302 rows") });
  network.mockRestore();
  expect(await report(csv)).toMatchObject({ created: 52, unchanged: 250, hashed: 1 });
  expect([await opens("resume-first", "one"), await opens("resume-last", "two")]).toEqual([true, true]);
});

it("exports text without secrets, overwrites nothing, and reads its export back unchanged", async () => {
  const name = '=HYPERLINK("x");+Ö';
  await live.admin("PUT", "/users/007", { name, password: "never-exported", tenants: [{ id: 1 }, { id: 2 }] });
  const path = join(folder(), "export.csv");
  await live.run(["users", "export", path]);
  const csv = readFileSync(path, "utf8");
  expect(csv).toContain(`\r\n'007;0;1;"'=HYPERLINK(""x"");'+Ö";;1 2;`);
  expect(csv).not.toMatch(/never-exported|scrypt|PASSWORD/);
  expect((await live.run(["users", "export", path])).code).toBe(2);

  expect(await report(csv)).toMatchObject({ created: 0, updated: 0, unchanged: (await storedAccounts()).length });
  const tabbed = await live.run("users export --separator tab");
  await live.admin("DELETE", "/users/007");
  expect(await importing(tabbed.stdout)).toEqual({
    code: 0,
    stdout: expect.stringMatching(/^1 created, 0 updated/),
    stderr: expect.stringMatching(/^Without a password/),
  });
  expect(await live.admin("GET", "/users/007")).toMatchObject({ name, hasPassword: false });
});
