import { describe, expect, it } from "vitest";
import { expectBadField, expectProblem, freshName, readAll, startAdmin } from "../../support/admin.ts";
import { bearer, check, passwordGrant } from "../../support/flows.ts";
import { addAccount, addClient, advanceClock, ipimHeaders, SUPPLY, TOKEN, useDemoData } from "../../support/server.ts";

useDemoData();

describe("tenants", () => {
  it("are created, renamed without losing levels, listed by number and deleted", async () => {
    const { server, api } = startAdmin();
    const levels = [
      { id: 4, name: null },
      { id: 5, name: "Print" },
    ];
    expect((await api("PUT", "/tenants/10", { name: "ten", levels: [levels[1], 4] })).status).toBe(201);
    expect((await api("PUT", "/tenants/10", { name: "Süd" })).status).toBe(200);
    const { body } = await api("GET", "/tenants/10");
    expect(body).toEqual({ id: 10, name: "Süd", levels });
    expect((await api("PUT", "/tenants/10", body)).body).toEqual(body);
    expect((await readAll(api, "/tenants", 1)).map(({ id }) => id)).toEqual([1, 2, 10]);
    expect(await readAll(api, "/tenants?q=SÜ")).toEqual([body]);

    const client = await addClient({ tenants: [1, 10] });
    expect((await server.token(client, { grant_type: "client_credentials", scope: "client:süd" })).status).toBe(200);
    expect((await api("DELETE", "/tenants/10?force=true")).status).toBe(204);
    expectProblem(await api("DELETE", "/tenants/10"), 404);
  });

  it.for([
    [{ name: "12" }, "name", /number/],
    [{ name: "two words" }, "name", /one word/],
    [{}, "name", /required/],
    [{ name: "DEMO" }, "name", /Tenant 1 has/, 409],
    [{ name: "a", levels: [1, { id: 1 }] }, "levels", /twice/],
    [{ name: "a", levels: Array.from({ length: 201 }, (_, id) => id) }, "levels", /200/],
    [{ name: "a", id: 4 }, "id", /path/],
  ])("refuse a bad body: case %#", async ([body, ...problem]) => {
    expectBadField(await startAdmin().api("PUT", "/tenants/3", body), ...problem);
  });
});

describe("resources", () => {
  it("can be named in a token request from registration until deletion", async () => {
    const { server, api } = startAdmin();
    const resource = { uri: "https://supply.test/api", audience: "ipim-supply" };
    const ask = async () =>
      (await server.token(SUPPLY, { grant_type: "client_credentials", resource: resource.uri })).body;
    expect((await ask()).error).toBe("invalid_target");
    expect((await api("PUT", "/resources/supply", resource)).status).toBe(201);
    expect(await ask()).toHaveProperty("access_token");
    expect(await readAll(api, "/resources")).toEqual([{ name: "supply", ...resource }]);
    expectBadField(await api("PUT", "/resources/twin", resource), "uri", /supply has/, 409);
    expectBadField(await api("PUT", "/resources/bad", { ...resource, uri: "/api" }), "uri", /absolute/);
    await api("DELETE", "/resources/supply");
    expect((await ask()).error).toBe("invalid_target");
    expectProblem(await api("DELETE", "/resources/supply"), 404);
  });
});

it("the largest account that the API allows gets a token that fits a header", async () => {
  const { server, api } = startAdmin();
  const levels = Array.from({ length: 200 }, (_, n) => 2 ** 31 - 1 - n);
  const permissions = Array.from({ length: 19 }, (_, n) => `${String(n).padEnd(98, "a")}.b`);
  const nickname = "語".repeat(255);
  const form = [...Object.entries({ grant_type: "client_credentials", client_id: nickname, client_secret: "s" })];
  await api("PUT", "/tenants/20", { name: "wide", levels });
  await api("PUT", `/users/${nickname}`, { apiuser: true, password: "s", tenants: [{ id: 20 }], permissions });
  const plain = (await server.post(TOKEN, form)).body.access_token;
  for (const [n, permission] of permissions.slice(0, 10).entries()) {
    const uri = `https://api.test/${n}`.padEnd(200, "a");
    await api("PUT", `/resources/r${n}`, { uri, audience: permission.split(".")[0] });
    form.push(["resource", uri]);
  }
  for (const token of [plain, (await server.post(TOKEN, form)).body.access_token]) {
    expect(token.length).toBeLessThan(12_000);
    expect((await check(server, bearer(token))).status).toBe(200);
  }
});

describe("blocks", () => {
  it.for([
    ["an administrator clears it", (api, { nickname }) => api("DELETE", `/blocks/${nickname}`), "right"],
    ["a new password is set", (api, { nickname }) => api("PATCH", `/users/${nickname}`, { password: "new" }), "new"],
  ])("a block is listed, and ends when %s", async ([, clear, password]) => {
    const { server, api } = startAdmin({ THROTTLE_SOURCE_TRIES: "1", THROTTLE_ACCOUNT_TRIES: "1" });
    const person = await addAccount();
    await check(server, ipimHeaders({ ...person, password: "wrong" }));
    expect((await check(server, ipimHeaders(person))).status).toBe(429);
    expect(await readAll(api, `/blocks?user=${person.nickname}`, 1)).toMatchObject([
      { nickname: person.nickname, source: "*", tries: 1 },
      { nickname: person.nickname, source: `address:${server.address}`, tries: 1 },
    ]);
    await clear(api, person);
    expect(await readAll(api, "/blocks")).toEqual([]);
    expect((await check(server, ipimHeaders({ ...person, password }))).status).toBe(200);
  });

  it("tries below the limit are no block", async () => {
    const { server, api } = startAdmin();
    await check(server, ipimHeaders({ ...(await addAccount()), password: "wrong" }));
    expect(await readAll(api, "/blocks")).toEqual([]);
  });
});

it("the audit log tells who changed what, when and from where, newest first and without the password", async () => {
  const { server, api } = startAdmin();
  const person = { nickname: freshName(), password: "never-in-the-log" };
  const rights = { permissions: ["ipim-core.api"], tenants: [{ id: 1 }] };
  const created = await api("PUT", `/users/${person.nickname}`, { password: person.password, ...rights });
  advanceClock(100);
  const later = Math.floor(Date.now() / 1000);
  await passwordGrant(server, { ...person, password: "wrong" });
  await api("PATCH", `/users/${person.nickname}`, { active: false });

  const entries = (query = "") => readAll(api, `/audit?target=${person.nickname.toUpperCase()}&${query}`, 1);
  const events = async (query) => (await entries(query)).map(({ event }) => event);
  expect(await events()).toEqual(["user.updated", "login.failed", "user.created"]);
  expect(await events("event=user")).toEqual(["user.updated", "user.created"]);
  expect(await events("event=use")).toEqual([]);
  expect(await events(`since=${later}&actor=admin`)).toEqual(["user.updated"]);
  expect(await entries(`until=${later - 1}`)).toMatchObject([
    {
      actor: "admin",
      address: server.address,
      requestId: created.headers.get("X-Request-Id"),
      detail: { changed: ["permissions", "tenants", "password"], ...rights },
    },
  ]);
  expect(JSON.stringify(await entries())).not.toContain(person.password);
});
