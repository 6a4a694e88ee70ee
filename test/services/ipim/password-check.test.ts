import { expect, test } from "vitest";
import { expectBadField, freshName, startAdmin } from "../../support/admin.ts";
import { NO_LIMITERS } from "../../support/faults.ts";
import { check, expectError, logIn, passwordGrant } from "../../support/flows.ts";
import { IPIM_URL, startIpim } from "../../support/ipim.ts";
import { EDITOR, ipimHeaders, rows, startServer, useDemoData } from "../../support/server.ts";

useDemoData();

/** An account that awaits its password, which is shorter than any policy would allow. */
async function arriving({ password = "abc", apiuser = false, settings } = {}) {
  const { server, api } = startAdmin({ IPIM_URL, ...NO_LIMITERS, ...settings });
  const account = { nickname: freshName(), password };
  const path = `/users/${account.nickname}`;
  await api("PUT", path, { apiuser, passwordFrom: "ipim", tenants: [{ id: 1 }], permissions: ["ipim-core.api"] });
  const ipim = startIpim({ [account.nickname]: password });
  const attempt = (password) => passwordGrant(server, { ...account, password });
  return { server, api, ipim, account, path, attempt, stored: async () => (await api("GET", path)).body };
}

const WAITING = { hasPassword: false, passwordFrom: "ipim" };

test.for([
  ["the login page", false, async (server, person) => "code" in (await logIn(server, { person })).answer],
  ["the password grant", false, async (server, person) => (await passwordGrant(server, person)).status === 200],
  ["the headers", false, async (server, person) => (await check(server, ipimHeaders(person))).status === 200],
  ["client authentication", true, async (server, client) => (await server.token(client)).status === 200],
])("at %s, the password that iPIM accepts becomes the account's own", async ([, apiuser, passes]) => {
  const { server, api, ipim, account, stored } = await arriving({ apiuser });
  expect(await passes(server, { ...account, password: "wrong" })).toBe(false);
  expect(await stored()).toMatchObject(WAITING);
  expect(await passes(server, account)).toBe(true);
  expect(await stored()).toMatchObject({ hasPassword: true, passwordFrom: null });

  ipim.requests.length = 0;
  ipim.passwords[account.nickname] = "changed in iPIM";
  const elsewhere = startServer({ IPIM_URL });
  expect(await passes(elsewhere, { ...account, password: "changed in iPIM" })).toBe(false);
  expect(await passes(elsewhere, account)).toBe(true);
  expect(ipim.requests).toEqual([]);
  expect(
    (await api("GET", `/audit?event=user.password_taken_over&target=${account.nickname}`)).body.items,
  ).toHaveLength(1);
});

test("an administrator has a password taken over again", async () => {
  const { api, ipim, account, path, attempt } = await arriving();
  await attempt("abc");
  ipim.passwords[account.nickname] = "newer";
  expectBadField(await api("PATCH", path, { passwordFrom: "ipim" }), "passwordFrom", /has a password/);
  await api("PATCH", path, { password: null, passwordFrom: "ipim" });
  expect([(await attempt("abc")).status, (await attempt("newer")).status]).toEqual([400, 200]);
});

test("no password of any other account goes to iPIM", async () => {
  const { server, api, ipim, account, path, attempt } = await arriving();
  await passwordGrant(server, { ...EDITOR, password: "wrong" });
  await passwordGrant(server, { nickname: "nobody", password: "abc" });
  // A person is no client.
  expect((await server.token(account)).status).toBe(401);
  for (const change of [{ active: false }, { active: true, password: null }, { password: "set by an administrator" }]) {
    await api("PATCH", path, change);
    expect((await attempt("abc")).status).toBe(400);
  }
  expect(ipim.requests).toEqual([]);
});

test("nobody can guess at iPIM past the throttle", async () => {
  const { ipim, attempt } = await arriving({ settings: { THROTTLE_SOURCE_TRIES: "3" } });
  const replies = await Promise.all([1, 2, 3, 4, 5, 6].map((guess) => attempt(`guess ${guess}`)));
  expect(replies.map(({ status }) => status).sort()).toEqual([400, 400, 400, 429, 429, 429]);
  expect((await attempt("abc")).status).toBe(429);
  expect(ipim.requests).toHaveLength(3);
});

const status =
  (status, headers = {}) =>
  () =>
    new Response(null, { status, headers });

test.for([
  ["a redirect", status(302, { Location: "/login" })],
  ["a 204", status(204)],
  ["a 404", status(404)],
  ["a 429", status(429)],
  ["a 500", status(500)],
  ["a 200 for everybody", status(200)],
  ["a lost connection", () => Promise.reject(new Error("Network connection lost."))],
])("%s is no verdict: the caller gets 503, and no try is counted", async ([, answer]) => {
  const { api, ipim, path, attempt, stored } = await arriving({ settings: { THROTTLE_SOURCE_TRIES: "2" } });
  const working = ipim.answer;
  ipim.answer = answer;
  for (const password of ["abc", "one", "two"]) expectError(await attempt(password), 503, "temporarily_unavailable");
  expect(await stored()).toMatchObject(WAITING);
  expect((await api("GET", `${path}/refusals`)).body.items[0].cause).toContain("IPIM_URL");
  expect((await api("GET", "/status")).body.findings).toContainEqual(
    expect.objectContaining({ check: "iPIM", level: "fail" }),
  );
  ipim.answer = working;
  expect((await attempt("abc")).status).toBe(200);
});

test("a 403 is a no", async () => {
  const { ipim, attempt } = await arriving();
  ipim.answer = status(403);
  expectError(await attempt("abc"), 400, "invalid_grant");
});

test.for(["abc ", " abc", "abc\t", "abc\r\n", "abc\0", "abc\r\niPIM-User: admin"])(
  "%j, which a header would change, is neither sent nor stored",
  async (password) => {
    const { ipim, attempt, stored } = await arriving();
    expect((await attempt(password)).status).toBe(400);
    expect([ipim.requests, await stored()]).toMatchObject([[], WAITING]);
  },
);

test("of HTTP Basic's two readings, the one that iPIM accepts is stored", async () => {
  const { server, account } = await arriving({ apiuser: true, password: "a+b%41" });
  expect((await server.token(account)).status).toBe(200);
  expect((await check(startServer(), ipimHeaders(account))).status).toBe(200);
  expect((await check(startServer(), ipimHeaders({ ...account, password: "a bA" }))).status).toBe(401);
});

test("a password that is set while iPIM is being asked stays", async () => {
  const { api, ipim, path, attempt } = await arriving();
  const working = ipim.answer;
  ipim.answer = async (request, known) => {
    if (known) await api("PATCH", path, { password: "set by an administrator" });
    return working(request, known);
  };
  expect([(await attempt("abc")).status, (await attempt("set by an administrator")).status]).toEqual([400, 200]);
});

test("two first logins at once both pass", async () => {
  const { account } = await arriving();
  const replies = await Promise.all([1, 2].map(() => passwordGrant(startServer({ IPIM_URL }), account)));
  expect(replies.map(({ status }) => status)).toEqual([200, 200]);
});

test("the findings count who is still to come, and fail without IPIM_URL", async () => {
  await rows("UPDATE accounts SET password_from = NULL");
  const { api, ipim } = await arriving({ settings: { IPIM_CHECK_PATH: "/rest/api/me" } });
  const finding = async (api) =>
    (await api("GET", "/status")).body.findings.find(({ check }) => check === "passwords from iPIM");
  expect(await finding(api)).toMatchObject({ level: "ok", message: expect.stringMatching(/^1 account/) });
  expect(ipim.requests.map(({ url }) => url)).toEqual([`${IPIM_URL}/rest/api/me`]);
  expect(await finding(startAdmin().api)).toMatchObject({ level: "fail" });
});

test("an import does not mark an account whose password an administrator has removed", async () => {
  const { api, attempt, account, path } = await arriving();
  await attempt("abc");
  await api("PATCH", path, { password: null });
  const users = [account.nickname, freshName()].map((nickname) => ({ nickname, apiuser: false }));
  const { items } = (await api("POST", "/imports", { users, passwordsFromIpim: true })).body;
  expect(items.map(({ password }) => password)).toEqual(["missing", "ipim"]);
});
