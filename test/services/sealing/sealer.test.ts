import { beforeEach, expect, test } from "vitest";
import { callerOf, expectProblem, startAdmin } from "../../support/admin.ts";
import { startFaultyServer } from "../../support/faulty-server.ts";
import { bearer, check, expectError } from "../../support/flows.ts";
import { DATA_KEY, GATEWAY, startIpim } from "../../support/ipim.ts";
import { addClient, ipimHeaders, rows, runSql, startServer, useDemoData, WEB } from "../../support/server.ts";

useDemoData();
beforeEach(() => runSql(["UPDATE accounts SET ipim_credential = NULL", "DELETE FROM generated_keys"]));

const NEWER = "the-second-data-key-of-these-tests";
const CREDENTIAL = { user: "at-ipim", password: "its password" };

const under = (...keys) => ({ ...GATEWAY, DATA_KEY: keys.join(", ") || undefined });
const callAs = (account, settings) =>
  startServer(settings).json("/iPIM/rest/api/products", { headers: ipimHeaders(account) });
const findingUnder = async (settings) =>
  (await startAdmin(settings).api("GET", "/status")).body.findings.find(({ check }) => check === "data key");

async function stored() {
  await startAdmin(GATEWAY).api("PUT", "/users/ipim-web/ipim-credential", CREDENTIAL);
  return startIpim({ [CREDENTIAL.user]: CREDENTIAL.password });
}

test("D1 holds neither a credential nor a generated key in the clear", async () => {
  await stored();
  const client = await addClient({ client: { signingAlg: "RS256" } });
  const { access_token } = (await startServer(GATEWAY).token(client)).body;
  const values = await rows(
    "SELECT private_jwk AS value FROM generated_keys UNION ALL SELECT ipim_credential FROM accounts WHERE ipim_credential NOT NULL",
  );
  expect(values).toEqual(Array(3).fill({ value: expect.stringMatching(/^sealed\.[\w-]{8}\.[\w-]+$/) }));
  for (const { value } of values)
    expect(Buffer.from(value.split(".")[2], "base64url").toString()).not.toMatch(/password|"kty"/);
  expect((await check(startServer(GATEWAY), bearer(access_token))).status).toBe(200);
  await rows("DELETE FROM accounts WHERE id = ?", client.id);
});

test("a generated key that was stored in the clear still signs", async () => {
  const { access_token } = (await startServer().token(WEB)).body;
  expect((await check(startServer(GATEWAY), bearer(access_token))).status).toBe(200);
});

test.for([
  ["moved to another row", "(SELECT ipim_credential FROM accounts WHERE nickname = 'ipim-web')"],
  ["cut short", "(SELECT substr(ipim_credential, 1, 20) FROM accounts WHERE nickname = 'ipim-web')"],
])("a value that was %s does not open, and can be set again", async ([, value]) => {
  const ipim = await stored();
  const other = await addClient();
  await rows(`UPDATE accounts SET ipim_credential = ${value} WHERE id = ?`, other.id);
  expect((await callAs(WEB, GATEWAY)).status).toBe(200);
  expectError(await callAs(other, GATEWAY), 503, "server_misconfigured", /damaged, or was sealed for another row/);
  expect(ipim.requests).toHaveLength(1);
  await startAdmin(GATEWAY).api("PUT", `/users/${other.nickname}/ipim-credential`, CREDENTIAL);
  expect((await callAs(other, GATEWAY)).status).toBe(200);
});

test.for([[[]], [[NEWER]]])("with the keys %j the missing one is named, and nothing is lost", async ([keys]) => {
  await stored();
  expectError(await callAs(WEB, under(...keys)), 503, "server_misconfigured", /missing from DATA_KEY/);
  expect(await findingUnder(under(...keys))).toMatchObject({ level: "fail" });
  await startServer(under(...keys)).runCron();
  await startAdmin(under(...keys)).api("PATCH", "/users/ipim-web", { name: `Under ${keys}` });
  expect((await callAs(WEB, GATEWAY)).status).toBe(200);
});

test("without DATA_KEY no credential is stored, and a short key is refused", async () => {
  const { api } = startAdmin();
  expectProblem(await api("PUT", "/users/ipim-web/ipim-credential", CREDENTIAL), 409, /DATA_KEY/);
  const users = [{ nickname: "feed", apiuser: true, ipimCredential: CREDENTIAL }];
  expectProblem(await api("POST", "/imports", { users, dryRun: true }), 409, /DATA_KEY/);
  for (const DATA_KEY of ["", "short", `${NEWER},short`])
    expectError(await startServer({ DATA_KEY }).token(WEB), 503, "server_misconfigured", /^DATA_KEY must/);
});

test("the cron trigger moves all values to a new key, within D1's limits, and the old key can then go", async () => {
  await stored();
  const old = startServer(GATEWAY);
  const { access_token } = (await old.token(WEB)).body;
  const ipimCredential = { user: "long", password: "€".repeat(1024) };
  const users = Array.from({ length: 200 }, (_, at) => ({ nickname: `feed-${at}`, apiuser: true, ipimCredential }));
  expect((await callerOf(old)("POST", "/imports", { users })).status).toBe(200);

  const both = under(NEWER, DATA_KEY);
  expect((await callAs(WEB, both)).status).toBe(200);
  expect(await findingUnder(both)).toMatchObject({ level: "warn", message: expect.stringMatching(/^202 /) });
  await startFaultyServer(both).runCron();
  expect(await findingUnder(both)).toMatchObject({ level: "ok", message: expect.stringContaining("can go") });
  expect((await startAdmin(both).api("GET", "/keys")).body.dataKeys).toMatchObject([{ values: 202 }, { values: 0 }]);
  expect(
    (await startServer(under(NEWER)).json("/iPIM/rest/api/products", { headers: bearer(access_token) })).status,
  ).toBe(200);
});

test("a credential that is set while the cron trigger moves the old one stays", async () => {
  const ipim = await stored();
  const both = under(NEWER, DATA_KEY);
  const cron = startFaultyServer(both);
  let changed = false;
  cron.d1.fault = async () => {
    if (changed || !cron.d1.trips.at(-1).some(({ text }) => text.includes("SET ipim_credential"))) return;
    changed = true;
    await startAdmin(both).api("PUT", "/users/ipim-web/ipim-credential", { user: "newer", password: "newer" });
  };
  await cron.runCron();
  ipim.passwords = { newer: "newer" };
  expect([changed, (await callAs(WEB, both)).status]).toEqual([true, 200]);
});
