import { expect, test } from "vitest";
import { useLiveServer } from "../support.ts";

const live = useLiveServer({ secrets: { DATA_KEY: "a-data-key-for-this-test-and-no-other" } });

const show = (nickname) => live.json(["users", "show", nickname]);
const listed = async (...flags) => (await live.json(["users", "list", ...flags])).map(({ nickname }) => nickname);
const headerCheck = (nickname, password) =>
  fetch(`${live.issuer}/rest/api/auth/check`, { headers: { "iPIM-User": nickname, "iPIM-Pass": password } });

const USERS = `NICKNAME;APIUSER;PASSWORD;CLIENTS
feed;1;feed-secret;1
spaced;1;"secret ";1
hidden;1;;1
anna;0;{SSHA}0123456789abcdefghij;1
bert;0;his-password;1
`;

test("an import marks only accounts without a password, keeps only API users' secrets, and can be repeated", async () => {
  const args = ["users", "import", "-", "--passwords-from-ipim", "--keep-for-ipim", "--plain-passwords"];
  expect(await live.json([...args, "--dry-run"], { stdin: USERS })).toMatchObject({ created: 5 });
  expect(await listed("--password-from", "ipim")).toEqual([]);

  const { stdout, stderr } = await live.run(args, { stdin: USERS });
  expect(stderr).toMatch(/to come from iPIM.*: hidden, anna\n/);
  expect(stderr).toMatch(/No secret to keep for iPIM.*: spaced, hidden\n/);
  expect(stdout + stderr).not.toContain("feed-secret");
  expect(await listed("--password-from", "ipim")).toEqual(["anna", "hidden"]);
  const all = await live.json(["users", "list"]);
  expect(all.filter((user) => user.hasIpimCredential).map(({ nickname }) => nickname)).toEqual(["feed"]);
  for (const again of [args, args.slice(0, 3)])
    expect(await live.json(again, { stdin: USERS })).toMatchObject({ unchanged: 5 });
});

test("a password is taken over again on request, and a new account that awaits one gets no secret", async () => {
  expect((await live.run("users create carl --password-from ipim")).stdout).toBe("");
  await live.run("users password carl", { stdin: "chosen here" });
  expect(await show("carl")).toMatchObject({ hasPassword: true, passwordFrom: null });
  await live.run("users password carl --from-ipim");
  expect((await live.run("users show carl")).stdout).toMatch(/^password +from iPIM$/m);
  expect(await listed("--no-has-password", "--search", "carl")).toEqual(["carl"]);
  expect(await listed("--has-password", "--search", "carl")).toEqual([]);
  await live.run(["users", "set", "carl", "--password-from", ""]);
  expect(await show("carl")).toMatchObject({ hasPassword: false, passwordFrom: null });
});

test("the shape of a client's tokens is set and cleared by flags", async () => {
  const flags = "--access-token-type JWT --signing-alg RS256 --members-only --claim groups=permissions";
  await live.run(`users create java --apiuser ${flags} --claim env=constant:a=b`);
  expect((await show("java")).client).toMatchObject({
    accessTokenType: "JWT",
    signingAlg: "RS256",
    membersOnly: true,
    claims: { groups: "permissions", env: "constant:a=b" },
  });
  for (const claim of ["groups", "sub=nickname", "groups=roles"])
    expect((await live.run(`users set java --claim ${claim}`)).code).toBe(2);
  const { client } = await live.json(["users", "set", "java", "--claim", "", "--signing-alg", ""]);
  expect([client.claims, client.signingAlg, client.accessTokenType]).toEqual([{}, null, "JWT"]);
});

test("--require-second-factor sets a person's own field, and a client's option", async () => {
  const person = await live.json("users create dora --require-second-factor --company-only --language de".split(" "));
  expect(person).toMatchObject({ requireSecondFactor: true, companyOnly: true, language: "de" });
  const client = await live.json(["users", "set", "ipim-portal", "--require-second-factor"]);
  expect(client).toMatchObject({ requireSecondFactor: false, client: { requireSecondFactor: true } });
});

test("a credential for iPIM is set from standard input, and deleted", async () => {
  const set = (stdin, nickname = "EDITOR") => live.run(`users ipim-credential set ${nickname}`, { stdin });
  expect(await set("at-ipim\n")).toMatchObject({ code: 0, stderr: expect.stringContaining("as editor.") });
  expect((await live.run("users show editor")).stdout).toMatch(/^iPIM credential +yes$/m);
  expect([(await set("ends in a space ")).code, (await set("any", "nobody")).code]).toEqual([2, 4]);
  await live.run("users ipim-credential delete editor");
  expect((await show("editor")).hasIpimCredential).toBe(false);
});

test("it shows why an account was refused, and when it and its old secret were last used", async () => {
  const { secret } = await live.json(["users", "create", "shop", "--apiuser", "--tenants", "1"]);
  await live.run("users secret shop --overlap 1d");
  expect((await headerCheck("shop", "wrong")).status).toBe(401);
  expect((await headerCheck("shop", secret)).status).toBe(200);
  const output = (args) => async () => (await live.run(args)).stdout;
  await expect
    .poll(output("users refusals shop"), { timeout: 20_000 })
    .toMatch(/invalid_credentials +The secret is wrong/);
  await expect
    .poll(output("users show shop"), { timeout: 20_000 })
    .toMatch(/^last used +20.*^old secret last used +20/ms);

  const { DB } = await live.harness.getWorker().getEnv();
  await DB.prepare("UPDATE accounts SET created_at = 0").run();
  const unused = await listed("--unused-days", "90");
  expect([unused.includes("ipim-supply"), unused.includes("shop")]).toEqual([true, false]);
});
