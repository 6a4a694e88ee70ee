import { env } from "cloudflare:workers";
import { UnsecuredJWT } from "jose";
import { expect, test } from "vitest";
import { expectPage, startCompany } from "../../support/company.ts";
import { authorizeUrl, browserOf, getTokens, refresh } from "../../support/flows.ts";
import { clientKey, unixNow } from "../../support/keys.ts";
import { advanceClock, startServer, useDemoData } from "../../support/server.ts";
import { employee } from "../../support/stand-in-provider.ts";

useDemoData();

const down = () => Promise.reject(new Error("Connection refused"));
const status = (code, headers) => () => new Response("<html>Sorry", { status: code, headers });
const endless = () => new Response(new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(65536)) }));
const withToken = (id_token) => () => ({ token_type: "Bearer", access_token: "a", id_token });

/** The login ends on a clear page, with one event that gives the same reason, and without a session or a code in sight. */
async function expectFault({ server, idp, leave, arrive, events }, person, reason) {
  const browser = browserOf(server);
  const before = (await events("login.failed")).length;
  const url = idp.answer((await leave(browser)).location, person);
  const page = await arrive(browser, url);
  expectPage(page, 502, new RegExp(`Signing in with Example Corp did not work.*${reason.source}`));
  expectPage(await arrive(browser, url), 502, /did not work/);
  const logged = await events("login.failed");
  expect([logged.length - before, logged[0].detail.reason]).toEqual([1, expect.stringMatching(reason)]);
  expect(page.html + JSON.stringify(logged)).not.toContain(new URL(url).searchParams.get("code"));
  expect([...browser.cookies.keys()]).toEqual(["__Host-ipim_browser"]);
}

test.each([
  ["token", "is down", down, /cannot be reached/],
  ["token", "fails", status(500), /status 500/],
  ["token", "redirects", status(307, { Location: "/elsewhere" }), /status 307/],
  ["token", "sends a page", status(200), /not valid/],
  ["token", "sends null", () => Response.json(null), /not valid/],
  ["token", "never stops", endless, /more than 256 KB/],
  ["token", "sends no ID token", withToken(undefined), /not valid/],
  ["token", "sends a broken ID token", withToken("a.b.c"), /not valid/],
  ["token", "sends an unsigned ID token", withToken(new UnsecuredJWT({ sub: "s" }).encode()), /not valid/],
  ["keys", "is down", down, /cannot be reached/],
  ["keys", "fails", status(503), /status 503/],
  ["keys", "sends no key set", () => ({ keys: 7 }), /no key set/],
  ["keys", "sends broken keys", () => ({ keys: [null, { kty: "RSA" }] }), /not valid/],
  ["keys", "never stops", endless, /more than 256 KB/],
  ["userinfo", "is down", down, /cannot be reached/],
  ["userinfo", "refuses", status(401, { "WWW-Authenticate": 'Bearer error="invalid_token"' }), /status 401/],
])("a %s endpoint that %s gives a page and an event, and the next login works", async (endpoint, _, fault, reason) => {
  const company = await startCompany({ groups: {} });
  const { person } = await company.addEmployee();
  company.idp.faults[endpoint] = fault;
  await expectFault(company, person, reason);
  expect(company.idp.calls).not.toContain("elsewhere");
  company.idp.faults = {};
  await company.tokensOf(person);
});

test("an ID token that is wrong in any way signs nobody in", async () => {
  const company = await startCompany();
  const { person } = await company.addEmployee();
  for (const [claims, reason] of [
    [{ iss: "https://other.test" }, /claim iss/],
    [{ aud: "another-client" }, /claim aud/],
    [{ aud: [company.idp.settings.clientId, "another-client"] }, /claim aud/],
    [{ nonce: "another" }, /claim nonce/],
    [{ nonce: undefined }, /not valid/],
    [{ exp: unixNow() - 120 }, /claim exp/],
    [{ nbf: unixNow() + 120 }, /claim nbf/],
    [{ auth_time: "today" }, /not valid/],
    ...[undefined, 7, {}].map((sub) => [{ sub }, /not valid/]),
    ...["", "s".repeat(256), "\ud800"].map((sub) => [{ sub }, /subject is not a text/]),
    [{ signedBy: await clientKey("RS256") }, /SIGNATURE/],
  ]) {
    await expectFault(company, { ...person, ...claims }, reason);
  }
  expect(await company.events("user.linked")).toEqual([]);
});

test("a wrong secret and a provider's own error are named, without the provider's words", async () => {
  const company = await startCompany({ clientSecret: "expired" });
  const { server, idp, leave, arrive } = company;
  await expectFault(company, employee(), /invalid_client. Check the client id, the secret/);
  const browser = browserOf(server);
  const { location } = await leave(browser);
  expectPage(await arrive(browser, idp.refuse(location, "server_error")), 502, /answered with server_error/);
  expectPage(await arrive(browser, idp.refuse(location, "Call 555 now")), 502, /an unreadable error/);
});

test("a provider that is slow, before or after its headers, is given up on while other logins go on", async () => {
  const [company, other] = [await startCompany(), await startCompany()];
  const { server, idp, addEmployee, logIn } = company;
  const aborted = ({ signal }, reject) => signal.addEventListener("abort", () => reject(signal.reason));
  const faults = [
    (request) => new Promise((_, reject) => aborted(request, reject)),
    (request) => new Response(new ReadableStream({ start: (stream) => aborted(request, (why) => stream.error(why)) })),
  ];
  idp.faults.token = (request) => faults.pop()(request);
  const { person } = await addEmployee();
  const waiting = Promise.all([logIn(person), logIn(person)]);
  await getTokens(server);
  await other.tokensOf((await addEmployee()).person);
  for (const page of await waiting) expectPage(page, 502, /did not answer within 5 seconds/);
});

test.each([
  [down, /cannot be reached/],
  [status(503), /status 503/],
])("nobody is sent to a provider that is down, and its page leads to the login page", async (fault, reason) => {
  const { server, api, idp, name, client, follow, events } = await startCompany();
  await api("PATCH", `/users/${client.nickname}`, { client: { defaultProvider: name } });
  const browser = browserOf(server);
  idp.faults["openid-configuration"] = fault;
  const page = await browser.open(authorizeUrl(client));
  expectPage(page, 502, reason);
  expect(await events("login.failed")).toMatchObject([
    { detail: { client: client.nickname, error: "provider_failed" } },
  ]);
  expect((await follow(browser, page.links[0])).input("password")).toBeDefined();
  Object.assign(idp, { faults: {}, calls: [] });
  for (const _ of [1, 2]) expect((await browser.open(authorizeUrl(client))).status).toBe(303);
  expect(idp.calls).toHaveLength(1);
});

test("new keys are fetched when a token needs them, and a stranger's tokens cause few fetches", async () => {
  const { idp, tokensOf, addEmployee, sendLogout } = await startCompany();
  const { person } = await addEmployee();
  const fetches = () => idp.calls.filter((call) => call === "keys").length;
  advanceClock(0);
  await tokensOf(person);
  await tokensOf(person);
  await idp.rotateKey();
  await tokensOf(person);
  await idp.rotateKey();
  expect((await sendLogout(await idp.logoutToken({ sub: person.sub }))).status).toBe(200);
  const forged = await idp.logoutToken({ sub: person.sub }, { by: await clientKey("RS256") });
  for (const _ of [1, 2]) expect((await sendLogout(forged)).status).toBe(400);
  expect(fetches()).toBe(3);
  advanceClock(601);
  idp.faults.keys = down;
  for (const _ of [1, 2]) expect((await sendLogout(forged)).status).toBe(503);
  expect(fetches()).toBe(4);
});

test("a secret that DATA_KEY no longer opens gives a page that says so", async () => {
  const { idp, name, client, arrive } = await startCompany();
  const browser = browserOf(startServer({ DATA_KEY: "another-key-that-is-long-enough-as-well" }));
  const { location } = await browser.open(authorizeUrl(client, { idp_hint: name }));
  expectPage(await arrive(browser, idp.answer(location, employee())), 503, /DATA_KEY/);
});

test("writes that D1 reports as failed after committing them make one account and one login", async () => {
  const { server, logIn, events } = await startCompany({ create: true });
  let writes = 0;
  server.d1.fault = (trip) => (trip.writes && writes++ % 2 === 0 ? "after" : undefined);
  expect((await logIn(employee(), { scope: "openid" })).status).toBe(303);
  expect([(await events("user.created")).length, (await events("login.succeeded")).length]).toEqual([1, 1]);
});

test("a provider costs the token path no trip, and no statement of a login or a logout scans a table", async () => {
  const company = await startCompany({
    create: true,
    groups: { a: { permissions: ["ipim-core.api"], tenants: [{ id: 1 }] } },
  });
  const { server, idp, client, logIn, tokensOf, sendLogout } = company;
  const [browser, person] = [browserOf(server), employee({ groups: ["a"] })];
  server.d1.trips.length = 0;
  await tokensOf(person, { browser });
  const { refresh_token } = await tokensOf(person, { browser, prompt: "login", scope: "openid ipim-core.api" });
  expect(await server.tripsOf(() => refresh(server, refresh_token, { client }))).toEqual({ d1: 1, kv: 0, rows: 1 });
  expect((await server.tripsOf(() => browserOf(server).open(authorizeUrl(client)))).d1).toBe(0);
  await logIn(employee({ email_verified: false }));
  await logIn(employee({ nonce: "wrong" }));
  const { sub, sid } = person;
  for (const claims of [{ sub, sid }, { sid }, { sub }]) await sendLogout(await idp.logoutToken(claims));

  for (const { text, values } of new Map(
    server.d1.trips.flat().map((statement) => [statement.text, statement]),
  ).values()) {
    const { results } = await env.DB.prepare(`EXPLAIN QUERY PLAN ${text}`)
      .bind(...values)
      .all();
    const scans = results.filter(({ detail }) =>
      /^SCAN (?!.*VIRTUAL TABLE|CONSTANT ROW|(owner|caller|verdict|told)$)|AUTOMATIC/.test(detail),
    );
    expect(scans, text).toEqual([]);
  }
});
