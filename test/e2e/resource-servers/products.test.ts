import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { createTestHarness } from "wrangler";
import { demoSql } from "../../../src/cli/demo-data.ts";
import { startLiveServer } from "../../support/live-server.ts";
import { freePorts, isListening } from "../support/loopback.ts";
import { startExample } from "./examples.ts";
import { AS_PORTAL, AS_WEB, accessToken, bearer, SUPPLY } from "./support.ts";

let server = null;
let api = null;

beforeAll(async () => {
  server = await startLiveServer();
  api = await startExample("products", { ISSUER: server.issuer });
});

afterAll(() => Promise.all([server?.close(), api?.close()]));

const list = (headers, { origin } = api) => fetch(`${origin}/products`, { headers });
const skus = async (headers) => (await (await list(headers)).json()).map(({ sku }) => sku);
const rename = (sku, headers, body = '{"name":"Renamed"}') =>
  fetch(`${api.origin}/products/${sku}`, { method: "PATCH", headers, body });

test("a cold burst on workerd is served in full", async () => {
  const headers = bearer(await accessToken(server));
  const replies = await Promise.all(Array.from({ length: 40 }, () => list(headers)));
  expect(replies.map(({ status }) => status)).toEqual(Array(40).fill(200));
});

test("tenants are kept apart, with either kind of credential", async () => {
  const token = bearer(await accessToken(server, { ...AS_PORTAL, scope: "client:outlet" }));
  const password = { "iPIM-User": "ipim-portal", "iPIM-Pass": "portal-secret", "iPIM-ClientId": "2" };
  expect(await skus(SUPPLY)).toEqual(["CH-100", "LA-200", "TA-300"]);
  for (const outlet of [token, password]) {
    expect(await skus(outlet)).toEqual(["SO-900"]);
    expect((await rename("CH-100", outlet)).status).toBe(404);
  }
  expect((await list({ ...token, "iPIM-ClientId": "1" })).status).toBe(403);
});

test("iPIM-ExportResponseObjects decides whether the changed product comes back", async () => {
  expect(await (await rename("CH-100", SUPPLY)).json()).toEqual({ tenantId: 1, sku: "CH-100", name: "Renamed" });
  const quiet = await rename("CH-100", { ...SUPPLY, "iPIM-ExportResponseObjects": "false" }, '{"name":"Quiet"}');
  expect([quiet.status, await quiet.text()]).toEqual([204, ""]);
  expect(await (await list(SUPPLY)).json()).toContainEqual({ tenantId: 1, sku: "CH-100", name: "Quiet" });
});

test("the list needs :read, a change needs :write, and another API's token opens neither", async () => {
  const only = async (access) => bearer(await accessToken(server, { scope: `ipim-supply.api:${access}` }));
  expect((await list(await only("write"))).status).toBe(403);
  expect((await rename("CH-100", await only("read"))).status).toBe(403);
  expect((await list(bearer(await accessToken(server, AS_WEB)))).status).toBe(401);
});

test("a script of the app's origin passes the preflight and can read a refusal, and another origin's cannot", async () => {
  const Origin = "http://127.0.0.1:8788";
  const asked = { "Access-Control-Request-Method": "PATCH", "Access-Control-Request-Headers": "authorization,dpop" };
  const preflight = (Origin) =>
    fetch(`${api.origin}/products/CH-100`, { method: "OPTIONS", headers: { ...asked, Origin } });
  const { status, headers } = await preflight(Origin);
  expect({ status, ...Object.fromEntries(headers) }).toMatchObject({
    status: 204,
    "access-control-allow-origin": Origin,
    "access-control-allow-methods": expect.stringContaining("PATCH"),
    "access-control-allow-headers": "authorization,dpop",
  });
  const refusal = await list({ Origin });
  expect([refusal.status, refusal.headers.get("Access-Control-Allow-Origin")]).toEqual([401, Origin]);
  expect((await preflight("https://other.test")).headers.get("Access-Control-Allow-Origin")).not.toBe(
    "https://other.test",
  );
});

test("an OPTIONS that is no preflight needs credentials", async () => {
  expect((await fetch(`${api.origin}/products`, { method: "OPTIONS" })).status).toBe(401);
});

test.each(["", "null", "{", '{"name":7}', '{"name":" "}'])("the body %j is a 400", async (body) => {
  expect((await rename("CH-100", SUPPLY, body)).status).toBe(400);
});

test("with the server stopped a valid token still passes, and what needs the server is a 503", async () => {
  const own = await startLiveServer();
  onTestFinished(own.close);
  const vars = { ISSUER: own.issuer };
  const [warm, cold] = await Promise.all([startExample("products", vars), startExample("products", vars)]);
  onTestFinished(() => Promise.all([warm.close(), cold.close()]));
  const [seen, unseen] = [bearer(await accessToken(own)), bearer(await accessToken(own))];
  expect((await list(seen, warm)).status).toBe(200);

  await own.close();
  expect(await isListening(new URL(own.origin).port)).toBe(false);
  expect((await list(unseen, warm)).status).toBe(200);
  for (const reply of [await list(SUPPLY, warm), await list(unseen, cold)]) {
    expect([reply.status, reply.headers.get("Retry-After")]).toEqual([503, "2"]);
  }
});

test("through a service binding the API needs no route to the issuer", async () => {
  const [closedPort] = await freePorts(1);
  const vars = { ISSUER: `http://127.0.0.1:${closedPort}/iPIM` };
  const config = {
    name: "bound",
    main: "examples/products/index.ts",
    compatibility_date: "2026-12-01",
    alias: { "ipim-edge-auth/hono": "./src/verifier/hono.ts" },
    services: [{ binding: "AUTH", service: "ipim-edge-auth" }],
    vars,
  };
  const harness = createTestHarness({ workers: [{ configPath: "./wrangler.toml", vars }, { config }] });
  onTestFinished(() => harness.close());
  const issuer = `${(await harness.listen()).url.origin}/iPIM`;
  await harness.getWorker().applyD1Migrations("DB");
  const { DB } = await harness.getWorker().getEnv();
  for (const statement of await demoSql()) await DB.prepare(statement).run();

  for (const headers of [SUPPLY, bearer(await accessToken({ issuer }))]) {
    const reply = await harness.getWorker("bound").fetch("/me", { headers });
    expect(await reply.json()).toMatchObject({ nickname: "ipim-supply", tenantId: 1 });
  }
});
