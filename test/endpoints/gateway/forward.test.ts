import { expect, test } from "vitest";
import { generateSecret } from "../../../src/model/hashes.ts";
import { callerOf, expectBadField } from "../../support/admin.ts";
import { startFaultyServer } from "../../support/faulty-server.ts";
import { bearer, expectError, getTokens, revoke } from "../../support/flows.ts";
import { GATEWAY, IPIM_URL, startIpim } from "../../support/ipim.ts";
import { clientKey } from "../../support/keys.ts";
import {
  addClient,
  advanceClock,
  ipimHeaders,
  ORIGIN,
  SUPPLY,
  startServer,
  useDemoData,
  WEB,
} from "../../support/server.ts";

useDemoData();

const PRODUCTS = "/iPIM/rest/api/products";

/** A client with a stored credential, and its token. */
async function integration(fields = {}, settings = {}) {
  const server = startServer({ ...GATEWAY, ...settings });
  const [api, client] = [callerOf(server), await addClient(fields)];
  const path = `/users/${client.nickname}`;
  await api("PUT", `${path}/ipim-credential`, { user: "at-ipim", password: "its password" });
  const token = (await server.token(client)).body.access_token;
  const call = (headers = {}, url = PRODUCTS, init = {}) =>
    server.json(url, { ...init, headers: { ...bearer(token), ...headers } });
  return {
    server,
    api,
    client,
    path,
    token,
    call,
    ipim: startIpim({ "at-ipim": "its password", [WEB.nickname]: WEB.password }),
  };
}

const sentTo = ({ requests }) => Object.fromEntries(requests.at(-1).headers);

test("it is off until IPIM_GATEWAY is set, and needs IPIM_URL", async () => {
  const ipim = startIpim();
  expect((await startServer({ IPIM_URL }).json(PRODUCTS, { headers: ipimHeaders(WEB) })).status).toBe(404);
  for (const IPIM_URL of [undefined, "http://pim.test/iPIM", "https://user@pim.test/iPIM"])
    expectError(await startServer({ ...GATEWAY, IPIM_URL }).json(PRODUCTS), 503, "server_misconfigured", /IPIM_URL/);
  expect(ipim.requests).toEqual([]);
});

test("iPIM gets the stored credential and the checked tenant and level, and nothing that the caller forged", async () => {
  const { call, ipim } = await integration();
  const forged =
    `Cookie DPoP Proxy-Authorization iPIM_User iPIM.Pass IPIM_CLIENTID iPIM-Other X-iPIM-User X-Auth-Nickname Remote-User
    X_Remote_User X-Forwarded-Host X-Forwarded-For Forwarded X-Original-URL X-Rewrite-URL X-Real-IP True-Client-IP`.split(
      /\s+/,
    );
  const own = { accept: "application/xml", "if-none-match": '"7"', "x-correlation-id": "c1" };
  const headers = {
    ...Object.fromEntries(forged.map((name) => [name, "forged"])),
    ...own,
    Connection: "iPIM-ClientId",
  };
  expect((await call({ ...headers, "iPIM-ClientLevelId": "02", "iPIM-ExportResponseObjects": "FALSE" })).status).toBe(
    200,
  );
  expect(sentTo(ipim)).toEqual({
    ...own,
    "ipim-user": "at-ipim",
    "ipim-pass": "its password",
    "ipim-clientid": "1",
    "ipim-clientlevelid": "2",
    "ipim-exportresponseobjects": "false",
    "x-ipim-auth-loop": "1",
  });
});

test("a caller who holds one level is sent with it, and can name no other level or tenant", async () => {
  const { api, path, server, client, ipim } = await integration();
  await api("PATCH", path, { tenants: [{ id: 1, levels: [2] }] });
  for (const credential of [ipimHeaders(client), bearer((await server.token(client)).body.access_token)]) {
    const call = (headers) => server.json(PRODUCTS, { headers: { ...credential, ...headers } });
    expect([(await call()).status, sentTo(ipim)["ipim-clientlevelid"]]).toEqual([200, "2"]);
    for (const header of [{ "iPIM-ClientLevelId": "1" }, { "iPIM-ClientId": "2" }])
      expect((await call(header)).status).toBe(403);
    expect((await call({ "iPIM-ClientId": "1, 2" })).status).toBe(400);
  }
  expect(ipim.requests).toHaveLength(2);
});

test("with no credential stored a token gets 403, and headers go on as they came", async () => {
  const { server, ipim } = await integration();
  const { access_token } = (await server.token(WEB)).body;
  expectError(
    await server.json(PRODUCTS, { headers: bearer(access_token) }),
    403,
    "insufficient_scope",
    /No credential/,
  );
  expect((await server.json(PRODUCTS, { headers: ipimHeaders(WEB) })).status).toBe(200);
  expect(sentTo(ipim)).toMatchObject({ "ipim-user": "ipim-web", "ipim-pass": "secret" });
  ipim.passwords = {};
  expect((await server.json(PRODUCTS, { headers: ipimHeaders(WEB) })).status).toBe(401);
});

test("a person's token is sent with the person's credential, never the client's", async () => {
  const { server, api, client, ipim } = await integration();
  const { access_token, id_token, refresh_token } = await getTokens(server, {
    client,
    params: { scope: "openid ipim-core.api" },
  });
  const statusOf = async (token) => (await server.json(PRODUCTS, { headers: bearer(token) })).status;
  expect(await statusOf(access_token)).toBe(403);
  await api("PUT", "/users/editor/ipim-credential", { user: "person", password: "hers" });
  ipim.passwords.person = "hers";
  expect([await statusOf(id_token), await statusOf(refresh_token), await statusOf(access_token)]).toEqual([
    401, 401, 200,
  ]);
  expect(sentTo(ipim)["ipim-user"]).toBe("person");
});

test("a changed credential is the one that goes on", async () => {
  const { api, path, call, ipim } = await integration();
  expect((await call()).status).toBe(200);
  await api("PUT", `${path}/ipim-credential`, { user: "at-ipim", password: "newer" });
  ipim.passwords["at-ipim"] = "newer";
  expect([(await call()).status, sentTo(ipim)["ipim-pass"]]).toEqual([200, "newer"]);
});

test("nothing reaches iPIM without a live credential that has ipim-core.api", async () => {
  const { server, api, client, token, call, ipim } = await integration();
  await api("PUT", "/users/ipim-supply/ipim-credential", { user: "at-ipim", password: "its password" });
  const statusOf = async (headers) => (await server.json(PRODUCTS, { headers })).status;
  expect([await statusOf({}), await statusOf(ipimHeaders({ ...client, password: "its password" }))]).toEqual([
    401, 401,
  ]);
  for (const headers of [ipimHeaders(SUPPLY), bearer((await server.token(SUPPLY)).body.access_token)])
    expect(await statusOf(headers)).toBe(403);
  expect((await call(ipimHeaders(WEB))).status).toBe(400);
  await revoke(server, token, client);
  expect([(await call()).status, ipim.requests]).toEqual([401, []]);
});

test("a bound token needs a fresh proof for the gateway's own URL", async () => {
  const { server, client } = await integration();
  const key = await clientKey();
  const DPoP = await key.proof("POST", `${ORIGIN}/iPIM/rest/api/oauth2/token`);
  const token = (await server.token(client, undefined, { DPoP })).body.access_token;
  const statusOf = async (DPoP) =>
    (await server.json(`${PRODUCTS}?q=1`, { headers: { Authorization: `DPoP ${token}`, DPoP } })).status;
  const proof = await key.proof("GET", ORIGIN + PRODUCTS, { token });
  const other = await key.proof("GET", `${IPIM_URL}/rest/api/products`, { token });
  expect([await statusOf(proof), await statusOf(proof), await statusOf(other)]).toEqual([200, 401, 401]);
  expect((await server.json(PRODUCTS, { headers: bearer(token) })).status).toBe(401);
});

test("no spelling of a path leads out of the API", async () => {
  const { call, ipim } = await integration();
  const climbs = String.raw`../x %2e%2e/x ..%2fx %2e%2e%2fx ..%5cx ..\x ..;/x ..;a=b/x %2e%2e;/x .%2e%3b/x %252e%252e/x
    %25252525252e%25252525252e/x ..%00/x ..%20/x %20../x ..%09/x ..%3f/x ..%23/x %c0%ae%c0%ae/x ..%c0%afx %e0%80%ae%e0%80%ae/x
    %u002e%u002e/x %ef%bc%8e%ef%bc%8e/x a/..%2f..%2fx a;/..;/..;/x .../x`.split(/\s+/);
  const paths = [
    ...climbs.map((path) => `/iPIM/rest/api/${path}`),
    "/iPIM/rest/api@pim.test/",
    "/iPIM/rest/apix",
    "/iPIM/rest%2fapi/x",
  ];
  for (const path of paths) expect([400, 404], path).toContain((await call({}, ORIGIN + path)).status);
  expect(ipim.requests).toEqual([]);
});

test.for([
  "",
  "/other.test/x",
  "@other.test",
  "products/a%2Fb;v=1",
  "products/100%25/Gr%C3%BCn%20..x",
  "assets/.hidden/v1.2..3.jpg",
  "products/?q=a+b%26c&q=&path=../../x&flag",
])("the path and query %j arrive as they were sent", async (rest) => {
  const { call, ipim } = await integration();
  expect((await call({}, `${ORIGIN}/iPIM/rest/api/${rest}`)).status).toBe(200);
  expect(ipim.requests.map(({ url }) => url)).toEqual([`${IPIM_URL}/rest/api/${rest}`]);
});

test.for([201, 302, 403, 404, 409, 500, 503])(
  "iPIM's %i arrives with its body and links, and without its cookie",
  async (status) => {
    const { call, ipim } = await integration();
    const Location = "/iPIM/rest/api/products/7";
    ipim.answer = async (request) =>
      Response.json([request.method, await request.text()], {
        status,
        headers: { Location, "Set-Cookie": "JSESSIONID=1" },
      });
    const reply = await call({}, PRODUCTS, { method: "PATCH", body: "grün" });
    expect(reply).toMatchObject({ status, body: ["PATCH", "grün"] });
    expect([reply.headers.get("Location"), reply.headers.get("Set-Cookie")]).toEqual([Location, null]);
  },
);

test("iPIM's 401 for a stored credential is a 502, whose cause the administrator sees", async () => {
  const { api, path, call, ipim } = await integration();
  ipim.passwords["at-ipim"] = "changed";
  const reply = await call();
  expectError(reply, 502, "bad_gateway", /refused the credential that is stored/);
  expect(reply.headers.has("WWW-Authenticate")).toBe(false);
  expect((await api("GET", `${path}/refusals`)).body.items).toMatchObject([{ error: "bad_gateway" }]);
  await api("PUT", `${path}/ipim-credential`, { user: "at-ipim", password: "changed" });
  expect((await call()).status).toBe(200);
  await api("DELETE", `${path}/ipim-credential`);
  expect((await call()).status).toBe(403);
});

test("a credential that a header would change is refused, and a stored one is never shown", async () => {
  const { api, path } = await integration();
  for (const password of ["", "end ", "a\r\nb", "half \ud83d"])
    expectBadField(await api("PUT", `${path}/ipim-credential`, { user: "x", password }), "password");
  const shown = JSON.stringify([await api("GET", path), await api("GET", "/audit")]);
  expect(shown).toContain('"hasIpimCredential":true');
  expect(shown).not.toMatch(/its password|sealed\./);
});

test("a preflight goes on without any identity, and no other OPTIONS does", async () => {
  const { server, ipim } = await integration();
  ipim.answer = () => new Response(null, { status: 204 });
  const headers = { Origin: "https://app.test", "Access-Control-Request-Method": "PUT" };
  expect(
    (await server.json(PRODUCTS, { method: "OPTIONS", headers: { ...headers, ...ipimHeaders(WEB) } })).status,
  ).toBe(204);
  expect(Object.keys(sentTo(ipim))).toEqual(["access-control-request-method", "origin", "x-ipim-auth-loop"]);
  for (const init of [{ method: "OPTIONS" }, { headers }]) expect((await server.json(PRODUCTS, init)).status).toBe(401);
});

test.for(["token", "headers"])(
  "with a %s it waits for no more trips than auth/check: cold, warm and idle",
  async (kind) => {
    const { secret: password, hash: passwordHash } = generateSecret();
    const { client, token } = await integration({ password, passwordHash });
    const headers = kind === "token" ? bearer(token) : ipimHeaders(client);
    async function waitsAt(path) {
      const server = startFaultyServer(GATEWAY);
      server.d1.replica.on = true;
      const call = () => server.waitedFor(async () => expect((await server.json(path, { headers })).status).toBe(200));
      const [cold, warm] = [await call(), await call()];
      advanceClock(60);
      return { cold, warm, idle: await call() };
    }
    const waits = await waitsAt(PRODUCTS);
    expect(waits).toEqual(await waitsAt("/iPIM/rest/api/auth/check"));
    const first = { primary: kind === "token" ? 1 : 0, replica: 1 };
    expect(waits).toEqual({ cold: first, warm: { primary: 0, replica: 0 }, idle: first });
  },
);

test("a new credential reaches other isolates within CACHE_SECONDS", async () => {
  const { api, client, path, token } = await integration();
  await api("DELETE", `${path}/ipim-credential`);
  const elsewhere = startServer(GATEWAY);
  const statusOf = async (headers) => (await elsewhere.json(PRODUCTS, { headers })).status;
  expect(await statusOf(bearer(token))).toBe(403);
  await api("PUT", `/users/${client.nickname}/ipim-credential`, { user: "at-ipim", password: "its password" });
  advanceClock(31);
  expect(await statusOf(bearer(token))).toBe(200);
});
