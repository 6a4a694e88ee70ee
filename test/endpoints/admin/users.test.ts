import { hashSync } from "bcryptjs";
import { exportJWK, generateKeyPair } from "jose";
import { describe, expect, it } from "vitest";
import { expectBadField, expectProblem, freshName, readAll, startAdmin } from "../../support/admin.ts";
import { passwordGrant } from "../../support/flows.ts";
import { addClient, rows, TOKEN, useDemoData } from "../../support/server.ts";

useDemoData();

const CLIENT = {
  password: "s3cret",
  apiuser: true,
  permissions: ["ipim-core.api"],
  tenants: [{ id: 1 }],
  attributes: { OAUTH2_REDIRECTION_URI: "https://portal.example/callback" },
};

describe("PUT and GET", () => {
  it("creates a client that gets a token at once", async () => {
    const { server, api } = startAdmin();
    const client = { nickname: freshName(), password: CLIENT.password };
    const created = await api("PUT", `/users/${client.nickname}`, CLIENT);
    const { password, ...shown } = CLIENT;
    expect(created).toMatchObject({ status: 201, body: { ...shown, active: true, hasPassword: true } });
    expect((await server.token(client)).body.scope).toBe("client:1 ipim-core.api");
    expect((await api("GET", `/users/${client.nickname}`)).body).toEqual({
      ...created.body,
      lastUsedAt: expect.any(Number),
    });
  });

  it("replaces under any spelling of the nickname, and keeps the id and the password", async () => {
    const { server, api } = startAdmin();
    const client = await addClient({ nickname: "Größe/1 %", name: "Old" });
    const path = `/users/${encodeURIComponent("GRO\u0308ßE/1 %")}`;
    const reply = await api("PUT", path, { apiuser: true, permissions: ["a.b"], tenants: [{ id: 2 }] });
    expect(reply).toMatchObject({ status: 200, body: { id: client.id, nickname: client.nickname, name: null } });
    expect(reply.body.attributes).toEqual({});
    const form = { grant_type: "client_credentials", client_id: client.nickname, client_secret: client.password };
    expect((await server.post(TOKEN, form)).body.scope).toBe("client:2 a.b");
  });

  it("takes back what GET gave, and writes nothing for it", async () => {
    const { api } = startAdmin();
    const name = freshName();
    const { publicKey } = await generateKeyPair("ES256");
    const client = { jwks: { keys: [await exportJWK(publicKey)] }, requirePar: true };
    await api("PUT", `/users/${name}`, { apiuser: true, tenants: [{ id: 2 }, { id: 1, levels: [2] }], client });
    const { body } = await api("GET", `/users/${name}`);
    expect(body.tenants).toEqual([{ id: 1, levels: [2] }, { id: 2 }]);
    expect(await api("PUT", `/users/${name}`, body)).toMatchObject({ status: 200, body });
    expect(await rows("SELECT event FROM audit WHERE target = ?", name)).toEqual([{ event: "user.created" }]);
  });

  it("does not make a client public for having no password", async () => {
    const { server, api } = startAdmin();
    const name = freshName();
    const { body } = await api("PUT", `/users/${name}`, { ...CLIENT, password: undefined });
    expect(body).toMatchObject({ hasPassword: false, client: { public: false } });
    expect((await server.token({ nickname: name, password: "" })).status).toBe(401);
  });

  it("accepts a bcrypt hash, and never shows a hash", async () => {
    const { server, api } = startAdmin();
    const person = { nickname: freshName(), password: "from the old system" };
    const body = { passwordHash: hashSync(person.password, 4), tenants: [{ id: 1 }], permissions: ["ipim-core.api"] };
    const replies = [
      await api("PUT", `/users/${person.nickname}`, body),
      await api("GET", "/users"),
      await api("GET", "/audit"),
    ];
    expect(JSON.stringify(replies)).not.toMatch(/\$(2[aby]|scrypt|sha256)\$/);
    expect((await passwordGrant(server, person)).status).toBe(200);
  });

  it("refuses to POST a nickname that is taken", async () => {
    const { api } = startAdmin();
    const nickname = freshName();
    const replies = await Promise.all([1, 2, 3].map(() => api("POST", "/users", { nickname })));
    expect(replies.map(({ status }) => status).sort()).toEqual([201, 409, 409]);
  });

  it.for([
    [{ apiUser: true }, "apiUser", /not a known field/],
    [{ apiuser: "yes" }, "apiuser", /true or false/],
    [{ password: "" }, "password", /empty/],
    [{ password: "a\uFFFDb" }, "password", /UTF-8/],
    [{ password: "a\ud800" }, "password", /UTF-8/],
    [{ password: "a\nb" }, "password", /control/],
    [{ password: "x".repeat(1025) }, "password", /1024/],
    [{ passwordHash: "$sha256$abc" }, "passwordHash", /bcrypt/],
    [{ password: "a", passwordHash: hashSync("a", 4) }, "passwordHash", /either/],
    [{ nickname: "another" }, "nickname", /renamed/],
    [{ name: "\u001b[2J" }, "name", /control/],
    [{ email: "nobody" }, "email", /e-mail/],
    [{ permissions: ["ipim-core.api", "client:1"] }, "permissions[1]", /<audience>/],
    [{ permissions: Array.from({ length: 200 }, (_, n) => `ipim-web.api:${n}`) }, "permissions", /fit into a token/],
    [{ tenants: [{ id: 1 }, { id: 1 }] }, "tenants", /twice/],
    [{ tenants: [{ id: 1.5 }] }, "tenants[0].id", /whole number/],
    [{ tenants: [{ id: 99 }] }, "tenants", /no tenant 99/],
    [{ tenants: [{ id: 1, levels: [3] }] }, "tenants", /no level 3 in tenant 1/],
    [
      { attributes: { OAUTH2_REDIRECTION_URI: "javascript:alert(1)" } },
      "attributes.OAUTH2_REDIRECTION_URI",
      /absolute/,
    ],
    [{ attributes: { OAUTH2_REDIRECT_URI: "https://a.test/" } }, "attributes.OAUTH2_REDIRECT_URI", /REDIRECTION/],
    [{ attributes: { OAUTH2_BACKGROUND: "/logo.png" } }, "attributes.OAUTH2_BACKGROUND", /absolute/],
    [{ attributes: { note: "x".repeat(20_000) } }, "attributes", /16384/],
    [{ client: { passwordGrant: true } }, "client", /API user/],
    [{ apiuser: true, password: "a", client: { public: true } }, "password", /public/],
    [{ apiuser: true, client: { public: true, rotateRefreshTokens: false } }, "client.rotateRefreshTokens", /rotate/],
    [{ apiuser: true, client: { backchannelLogoutUri: "http://a.test/" } }, "client.backchannelLogoutUri", /https/],
    [
      { apiuser: true, client: { postLogoutRedirectUris: ["https://a.test/#x"] } },
      "client.postLogoutRedirectUris[0]",
      /fragment/,
    ],
  ])("names the field in a bad body, and stores nothing: case %#", async ([body, field, message]) => {
    const { api } = startAdmin();
    expectBadField(await api("PUT", "/users/refused", body), field, message);
    expectProblem(await api("GET", "/users/refused"), 404);
    expect(await rows("SELECT 1 FROM audit WHERE target = 'refused'")).toEqual([]);
  });

  it.for(["a%0Ab", "a%E2%80%AEb", "a%EF%BF%BD", "%20", "a%FF", "x".repeat(256)])(
    "refuses the nickname %s",
    async (name) => {
      expectProblem(await startAdmin().api("PUT", `/users/${name}`, {}), 400, /nickname|path/);
    },
  );
});

describe("PATCH", () => {
  it("merges attributes and client options, and leaves the rest", async () => {
    const { api } = startAdmin();
    const { nickname } = await addClient({
      name: "Kept",
      attributes: { a: "1", b: "2" },
      client: { requirePar: true },
    });
    await api("PATCH", `/users/${nickname}`, { attributes: { a: null, c: "3" }, client: { deviceGrant: true } });
    const { body } = await api("GET", `/users/${nickname}`);
    expect(body).toMatchObject({ name: "Kept", tenants: [{ id: 1 }], client: { requirePar: true, deviceGrant: true } });
    expect(body.attributes).toEqual({ b: "2", c: "3" });
    expectProblem(await api("PATCH", "/users/nobody", {}), 404, /no user nobody/);
  });

  it("holds at once on this isolate, though the account was cached", async () => {
    const { server, api } = startAdmin();
    const client = await addClient();
    expect((await server.token(client)).status).toBe(200);
    await api("PATCH", `/users/${client.nickname}`, { active: false });
    expect((await server.token(client)).status).toBe(401);
  });

  it("does not bring a secret back when a public client turns confidential again", async () => {
    const { server, api } = startAdmin();
    const client = await addClient();
    await api("PATCH", `/users/${client.nickname}`, { client: { public: true } });
    await api("PATCH", `/users/${client.nickname}`, { client: { public: false } });
    expect((await server.token(client)).status).toBe(401);
  });

  it("answers without the object under iPIM-ExportResponseObjects: false, but still shows a secret", async () => {
    const { api } = startAdmin();
    const [path, quiet] = [`/users/${freshName()}`, { "iPIM-ExportResponseObjects": "false" }];
    expect(await api("PUT", path, { apiuser: true }, quiet)).toMatchObject({ status: 201, body: undefined });
    expect(await api("PATCH", path, { name: "N" }, quiet)).toMatchObject({ status: 204, body: undefined });
    expect((await api("GET", path, undefined, quiet)).body.name).toBe("N");
    expect((await api("POST", `${path}/secret`, undefined, quiet)).body.secret).toMatch(/^ipim_/);
  });
});

describe("the listing", () => {
  const names = (users) => users.map(({ nickname }) => nickname);

  it("pages through every account once, in order", async () => {
    const stored = await rows("SELECT nickname FROM accounts ORDER BY nickname_key");
    expect(names(await readAll(startAdmin().api, "/users", 3))).toEqual(names(stored));
  });

  it("searches for text as it is, in any case and of any length, and filters", async () => {
    const { api } = startAdmin();
    const name = `Özlem 100%_'; -- ${"long ".repeat(20)}end`;
    await api("PUT", "/users/findme", { name, active: false, permissions: ["x.y"], tenants: [{ id: 2 }] });
    const find = async (query) => names((await api("GET", `/users?${new URLSearchParams(query)}`)).body.items);
    for (const query of [{ q: name.toUpperCase() }, { q: "%_" }, { q: "INDM" }, { permission: "x.y" }]) {
      expect(await find(query)).toEqual(["findme"]);
    }
    expect(await find({ q: "demo editor" })).toEqual(["editor"]);
    expect(await find({ tenant: 2, apiuser: false, active: false })).toEqual(["findme"]);
  });

  it.for([
    ["limit=0", "limit"],
    ["limit=501", "limit"],
    ["cursor=***", "cursor"],
    ["apiuser=1", "apiuser"],
    ["search=x", "search"],
  ])("refuses the query %s", async ([query, field]) => {
    expectBadField(await startAdmin().api("GET", `/users?${query}`), field);
  });
});
