import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { API, callerOf, expectBadField, expectProblem, startAdmin } from "../../support/admin.ts";
import { NO_LIMITERS } from "../../support/faults.ts";
import { bearer } from "../../support/flows.ts";
import {
  ADMIN,
  addAccount,
  addClient,
  EDITOR,
  ISSUER,
  ipimHeaders,
  PORTAL,
  useDemoData,
} from "../../support/server.ts";

useDemoData();

async function describedOperations(server) {
  const { body } = await server.json(`${API}/openapi.json`);
  return Object.entries(body.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, described]) => [
      method.toUpperCase(),
      path.replace(/\{\w+\}/, "77"),
      described,
    ]),
  );
}

const sendRaw = (server, body, init) =>
  server.json(`${API}/users/raw`, { method: "PUT", headers: ipimHeaders(ADMIN), body, ...init });

describe("who may call", () => {
  it("every operation refuses a stranger and an account without the permission", async () => {
    const { server } = startAdmin();
    const token = (await server.token(PORTAL, { grant_type: "client_credentials", scope: "client:1" })).body
      .access_token;
    const operations = await describedOperations(server);
    expect(operations.length).toBeGreaterThan(20);
    for (const [method, path] of [...operations, ["GET", "/nothing"], ["POST", "/openapi.json"]]) {
      const stranger = await callerOf(server, {})(method, path);
      expectProblem(stranger, 401);
      expect(stranger.headers.get("WWW-Authenticate")).toBe('Bearer realm="iPIM"');
      expectProblem(await callerOf(server, ipimHeaders(EDITOR))(method, path), 403, /ipim-auth.admin/);
      expectProblem(await callerOf(server, bearer(token))(method, path), 403, /ipim-auth.admin/);
    }
  });

  it("a stranger is refused before the body is looked at", async () => {
    expectProblem(await sendRaw(startAdmin().server, "x".repeat(2 ** 21), { headers: {} }), 401);
  });

  it("a client's token works until the permission is taken from it", async () => {
    const { server, api } = startAdmin();
    const client = await addClient({ permissions: ["ipim-auth.admin"], tenants: [] });
    const { body } = await server.token(client, { grant_type: "client_credentials", scope: "ipim-auth.admin" });
    const asClient = callerOf(server, bearer(body.access_token));
    expect((await asClient("GET", "/users")).status).toBe(200);
    await api("PATCH", `/users/${client.nickname}`, { permissions: [] });
    expectProblem(await asClient("GET", "/users"), 401);
  });

  it("guessing ends in 429", async () => {
    const { server } = startAdmin({ THROTTLE_SOURCE_TRIES: "1" });
    const guess = callerOf(server, ipimHeaders({ ...(await addAccount()), password: "wrong" }));
    expectProblem(await guess("GET", "/users"), 401);
    const blocked = await guess("GET", "/users");
    expectProblem(blocked, 429);
    expect(blocked.headers.get("Retry-After")).toMatch(/^\d+$/);
  });
});

describe("bad requests", () => {
  it("an unknown path is 404, and a wrong method 405", async () => {
    const { api } = startAdmin();
    expectProblem(await api("GET", "/nothing"), 404, /openapi.json/);
    const reply = await api("POST", "/tenants/1");
    expectProblem(reply, 405);
    expect(reply.headers.get("Allow")).toBe("GET, PUT, DELETE");
  });

  it("a body over 1 MB is 413, chunked or not", async () => {
    const { server } = startAdmin();
    const text = `{}${" ".repeat(2 ** 20)}`;
    expectProblem(await sendRaw(server, text), 413, /1024 KB/);
    expectProblem(await sendRaw(server, new Response(text).body.pipeThrough(new TransformStream())), 413);
  });

  it.for([
    ["nothing", "", /JSON object/],
    ["broken JSON", '{"password": hunter2}', /^The body must be a JSON object\.$/],
    ["a list", "[]", /Must be an object/],
    ["deep nesting", "[".repeat(100_000) + "]".repeat(100_000), /nested/],
    ["a huge list", JSON.stringify({ permissions: Array(100_000).fill(1) }), /1000 entries/],
    ["a prototype", '{"attributes":{"__proto__":"x"}}', /__proto__/],
    ["Latin-1", Buffer.from('{"password":"ä"}', "latin1"), /Latin-1/],
  ])("a body of %s is 400", async ([, body, detail]) => {
    expectProblem(await sendRaw(startAdmin().server, body), 400, detail);
  });

  it("no JSON value in any field of any operation is a server error", async () => {
    const { server, api } = startAdmin(NO_LIMITERS);
    const { components } = (await server.json(`${API}/openapi.json`)).body;
    for (const [method, path, { requestBody }] of await describedOperations(server)) {
      if (!requestBody) continue;
      const schema = components.schemas[requestBody.content["application/json"].schema.$ref.split("/").at(-1)];
      const fields = Object.keys(schema.properties).filter((name) => name !== "password");
      const bodies = fc.dictionary(fc.constantFrom(...fields), fc.jsonValue({ maxDepth: 2 }), { maxKeys: 2 });
      const answered = async (body) => (await api(method, path, body)).status < 500;
      await fc.assert(fc.asyncProperty(bodies, answered), { numRuns: 25 });
    }
  });

  it("an import stores all of its rows or none", async () => {
    const { api } = startAdmin();
    const good = { nickname: "first", apiuser: false };
    const send = (row) => api("POST", "/imports", { users: [good, { nickname: "second", apiuser: true, ...row }] });
    expectBadField(await send({ tenants: [{ id: 99 }] }), "tenants", /no tenant 99/);
    expectBadField(await send({ secret: { mark: "m".repeat(43) } }), "users[1].secret.hash", /required/);
    expectBadField(await send({ nickname: "FIRST" }), "users", /twice/);
    expectBadField(
      await send({ nickname: "admin", apiuser: false, permissions: [] }),
      "users[1].permissions",
      /runs the import/,
    );
    expectProblem(await api("GET", "/users/first"), 404);
  });
});

it("the OpenAPI document needs no credentials, and states the rules that validate", async () => {
  const { body } = await startAdmin().server.json(`${API}/openapi.json`);
  expect(body).toMatchObject({ openapi: "3.1.0", servers: [{ url: `${ISSUER}/admin/api` }] });
  expect(body.components.schemas.UserInput).toMatchObject({
    additionalProperties: false,
    properties: { password: { writeOnly: true }, tenants: { maxItems: 100 } },
  });
  const referenced = [...JSON.stringify(body).matchAll(/"\$ref":"([^"]*)"/g)].map(([, ref]) => ref);
  expect(new Set(referenced)).toEqual(
    new Set(Object.keys(body.components.schemas).map((n) => `#/components/schemas/${n}`)),
  );
  expect(body.components.schemas).not.toHaveProperty("undefined");
});
