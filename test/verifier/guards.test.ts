import { Hono } from "hono";
import { expect, test } from "vitest";
import { guard, ipimAuth } from "../../src/verifier/hono.ts";
import { API, bearing, expectRefusal, IDENTITY, ISSUER, setUp } from "./issuer.ts";

const [READ, WRITE] = ["ipim-supply.api:read", "ipim-supply.api:write"];

test("reading needs :read, every other method needs :write, and neither implies the other", async () => {
  const { key, verifier } = await setUp();
  const methods = ["GET", "HEAD", "OPTIONS", "POST", "PUT", "PATCH", "DELETE"];
  async function allowed(scope) {
    const token = await key.sign({ scope });
    const calls = methods.map((method) =>
      verifier.verify(bearing(token, {}, method), { readWrite: "ipim-supply.api" }),
    );
    const results = await Promise.allSettled(calls);
    return methods.filter((_, index) => results[index].value);
  }
  expect(await allowed(READ)).toEqual(["GET", "HEAD", "OPTIONS"]);
  expect(await allowed(WRITE)).toEqual(["POST", "PUT", "PATCH", "DELETE"]);
});

test("a guard needs all of its permissions and one of its tenants", async () => {
  const { key, verifier } = await setUp();
  const request = bearing(await key.sign());
  expect(await verifier.verify(request, { permission: READ, tenant: [2, 1] })).toEqual(IDENTITY);
  for (const rule of [{ permission: [READ, WRITE] }, { tenant: 2 }, { tenant: [] }, { tenant: Number.NaN }]) {
    await expectRefusal(verifier.verify(request, rule), 403, "insufficient_scope");
  }
});

test.each([{ permission: undefined }, { permission: [] }, { readWrite: "" }, { tenant: "1" }, { permissions: [READ] }])(
  "the slip %o is an error, not an open door",
  async (rule) => {
    const { key, verifier } = await setUp();
    await expect(verifier.verify(bearing(await key.sign()), rule)).rejects.toThrow(TypeError);
  },
);

test("a guard that is a function, a promise, a map or a number is an error, and an inherited member counts", async () => {
  const { key, verifier } = await setUp();
  const request = bearing(await key.sign());
  const rule = { permission: WRITE };
  for (const slip of [() => rule, Promise.resolve(rule), new Map(Object.entries(rule)), 2]) {
    await expect(verifier.verify(request, slip)).rejects.toThrow(/must be an object/);
  }
  await expectRefusal(verifier.verify(request, Object.create(rule)), 403, "insufficient_scope");
});

test("a misspelt address is an error", async () => {
  const { key, settings, verifier } = await setUp();
  expect(() => ipimAuth({ ...settings, adress: () => "192.0.2.7" })).toThrow(/Write address/);
  await expect(verifier.verify(bearing(await key.sign()), {}, { adress: "192.0.2.7" })).rejects.toThrow(
    /Write address/,
  );
});

async function serve(options) {
  const world = await setUp(options);
  const app = new Hono();
  app.use(ipimAuth((env) => ({ ...world.settings, issuer: env.ISSUER })));
  const caller = (c) => c.json(c.var.identity);
  app.all("/products", guard({ readWrite: "ipim-supply.api" }), caller);
  const ownTenant = guard((c) => ({ tenant: Number(c.req.param("id")) }));
  app.get("/tenants/:id", ownTenant, caller);
  const token = await world.key.sign();
  // A new `env` for each request, as Node's adapter gives.
  const send = (request) => app.fetch(request, { ISSUER });
  const get = (path) => send(new Request(new URL(path, API), { headers: { Authorization: `Bearer ${token}` } }));
  return { ...world, token, send, get };
}

test("the middleware sets the identity and keeps its keys between requests", async () => {
  const { issuer, get } = await serve();
  expect(await (await get("/products")).json()).toEqual(IDENTITY);
  expect((await get("/tenants/1")).status).toBe(200);
  expect((await get("/tenants/2")).status).toBe(403);
  expect((await get("/tenants/demo")).status).toBe(403);
  expect(issuer.requests).toHaveLength(1);
});

test("refusals carry the challenges of RFC 6750", async () => {
  const { token, send } = await serve();
  async function outcome(request) {
    const { status, headers } = await send(request);
    return `${status} ${headers.get("WWW-Authenticate")}`;
  }
  expect(await outcome(new Request(API))).toBe('401 Bearer realm="iPIM"');
  expect(await outcome(bearing("a b"))).toMatch(/^400 Bearer realm="iPIM", error="invalid_request"/);
  expect(await outcome(bearing("abc"))).toMatch(/^401 Bearer realm="iPIM", error="invalid_token"/);
  expect(await outcome(bearing(token, {}, "PUT"))).toMatch(
    /^403 Bearer realm="iPIM", error="insufficient_scope", .*, scope="ipim-supply.api:write"$/,
  );
});

test.each([
  ["https://api.test", "https://api.test/.well-known/oauth-protected-resource"],
  ["https://api.test/products", "https://api.test/.well-known/oauth-protected-resource/products"],
])("for the resource %s every challenge points to metadata that anyone may read", async (resource, url) => {
  const { token, send } = await serve({ resource, scopes: [READ] });
  for (const request of [new Request(API), bearing(token, {}, "PUT")]) {
    expect((await send(request)).headers.get("WWW-Authenticate")).toContain(`resource_metadata="${url}"`);
  }
  expect(await (await send(new Request(url))).json()).toMatchObject({
    resource,
    authorization_servers: [ISSUER],
    scopes_supported: [READ],
    bearer_methods_supported: ["header"],
  });
  expect((await send(new Request(`${API}?next=${url}`))).status).toBe(401);
});

test("the metadata is served under every spelling of its path", async () => {
  const { send } = await serve({ resource: "https://api.test/~shop" });
  expect((await send(new Request("https://api.test/.well-known/oauth-protected-resource/%7eshop"))).status).toBe(200);
});

test("no handler runs for a preflight, which has no identity", async () => {
  const { send } = await serve();
  const headers = { Origin: "https://app.test", "Access-Control-Request-Method": "GET" };
  expect((await send(new Request(API, { method: "OPTIONS", headers }))).status).toBe(401);
});

test("the middleware hands on the address that its option gives", async () => {
  const { issuer, send } = await serve({ address: () => "192.0.2.7" });
  await send(new Request(API, { headers: { "iPIM-User": "editor", "iPIM-Pass": "right" } }));
  expect(issuer.requests[0].headers.get("CF-Connecting-IP")).toBe("192.0.2.7");
});

test("a guard without the middleware lets nobody in, and says why", async () => {
  const app = new Hono().get("/", guard({ permission: READ }), (c) => c.text("open"));
  app.onError((error, c) => c.text(error.message, 500));
  expect(await (await app.request("/")).text()).toMatch(/must come after ipimAuth/);
});

test("an error that is no refusal is not turned into one", async () => {
  const { verifier } = await setUp();
  expect(() => verifier.refuse(new RangeError("a bug"), new Request(API))).toThrow(RangeError);
});
