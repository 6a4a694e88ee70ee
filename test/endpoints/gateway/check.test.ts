import { expect, test } from "vitest";
import { sha256 } from "../../../src/model/secrets.ts";
import { bearer, check, expectError, getTokens, revoke } from "../../support/flows.ts";
import {
  addAccount,
  addClient,
  advanceClock,
  basic,
  ipimHeaders,
  PORTAL,
  rows,
  startServer,
  useDemoData,
  WEB,
} from "../../support/server.ts";

useDemoData();

const web = ipimHeaders(WEB);

test("iPIM's five headers give an identity, as JSON and as headers", async () => {
  const { body, headers } = await check(startServer(), {
    ...web,
    "iPIM-ClientId": "1",
    "iPIM-ClientLevelId": "2",
    "iPIM-ExportResponseObjects": "False",
  });
  const permissions = ["ipim-core.api", "ipim-web.api:read", "ipim-web.api:write"];
  expect(body).toEqual({
    subject: expect.any(String),
    nickname: "ipim-web",
    tenantId: 1,
    levelId: 2,
    levelIds: [1, 2],
    permissions,
    exportResponseObjects: false,
  });
  expect(Object.fromEntries(headers)).toMatchObject({
    "cache-control": "no-store",
    "x-auth-subject": body.subject,
    "x-auth-nickname": "ipim-web",
    "x-auth-tenant-id": "1",
    "x-auth-level-id": "2",
    "x-auth-permissions": permissions.join(" "),
    "x-auth-export-response-objects": "false",
  });
});

test("a token gives the same identity as the headers", async () => {
  const server = startServer();
  const token = bearer((await server.token(WEB)).body.access_token);
  expect((await check(server, token)).body).toMatchObject({ tenantId: 1, levelId: null, exportResponseObjects: true });
  for (const extra of [
    {},
    { "iPIM-ClientId": "1", "iPIM-ClientLevelId": "1", "iPIM-ExportResponseObjects": "false" },
  ]) {
    expect((await check(server, { ...token, ...extra })).body).toEqual(
      (await check(server, { ...web, ...extra })).body,
    );
  }
});

test("a person may use the headers, and a nickname beyond ASCII is percent-encoded for the proxy", async () => {
  const { body, headers } = await check(
    startServer(),
    ipimHeaders(await addAccount({ nickname: "prüfer", password: "größe" })),
  );
  expect([body.nickname, headers.get("X-Auth-Nickname"), headers.get("X-Auth-Level-Id")]).toEqual([
    "prüfer",
    "pr%C3%BCfer",
    "",
  ]);
});

test.each(["POST", "PUT", "DELETE", "OPTIONS", "HEAD", "PROPFIND"])("%s is answered", async (method) => {
  expect((await startServer().fetch("/iPIM/rest/api/auth/check", { method, headers: web })).status).toBe(200);
  expect((await startServer().fetch("/iPIM/rest/api/auth/check", { method })).status).toBe(401);
});

test.each([
  [{}, 401, /Send a Bearer token/],
  [{ "iPIM-User": "ipim-web" }, 401, /both/],
  [{ ...web, "iPIM-Pass": "wrong" }, 401, /wrong/],
  [basic(WEB), 401, /scheme/],
  [bearer("a.b.c"), 401, /token/],
  [{ ...web, ...bearer("a.b.c") }, 400, /two kinds/],
  [{ ...web, "iPIM-Pass": "s\uFFFDcret" }, 400, /UTF-8/],
  [{ ...web, "iPIM-ClientId": "demo" }, 400, /iPIM-ClientId/],
  [{ ...web, "iPIM-ClientId": "1, 2" }, 400, /iPIM-ClientId/],
  [{ ...web, "iPIM-ClientLevelId": "-1" }, 400, /iPIM-ClientLevelId/],
  [{ ...web, "iPIM-ExportResponseObjects": "no" }, 400, /true or false/],
  [ipimHeaders(PORTAL), 400, /several/],
  [{ ...web, "iPIM-ClientId": "2" }, 403, /iPIM client 2/],
  [{ ...ipimHeaders(PORTAL), "iPIM-ClientId": "1", "iPIM-ClientLevelId": "3" }, 403, /level 3/],
])("%j is %i", async (headers, status, description) => {
  const reply = await check(startServer(), headers);
  expectError(reply, status, expect.any(String), description);
  expect(reply.headers.get("WWW-Authenticate")).toMatch(/^Bearer realm="iPIM"/);
  expect(reply.headers.has("X-Auth-Subject")).toBe(false);
});

test("an account without a tenant holds no tenant's permission", async () => {
  expect((await check(startServer(), ipimHeaders(await addAccount({ tenants: [] })))).status).toBe(403);
  const admin = await addAccount({ tenants: [], permissions: ["ipim-auth.admin", "ipim-core.api"] });
  expect((await check(startServer(), ipimHeaders(admin))).body).toMatchObject({
    tenantId: null,
    permissions: ["ipim-auth.admin"],
  });
});

test("a header cannot take a token to another tenant or level, though the account holds it", async () => {
  const server = startServer();
  const token = bearer(
    (await server.token(PORTAL, { grant_type: "client_credentials", scope: "client:1" })).body.access_token,
  );
  expect((await check(server, { ...token, "iPIM-ClientId": "2" })).status).toBe(403);
  expect((await check(server, { ...token, "iPIM-ClientLevelId": "3" })).status).toBe(403);
});

test("every permission and audience in the query is required, of both kinds of credential", async () => {
  const server = startServer();
  for (const headers of [web, bearer((await server.token(WEB)).body.access_token)]) {
    const status = async (query) => (await check(server, headers, query)).status;
    expect(await status("?permission=ipim-core.api&permission=ipim-web.api:read&audience=ipim-web")).toBe(200);
    expect(await status("?permission=ipim-core.api&permission=ipim-supply.api:read")).toBe(403);
    expect(await status("?permission=")).toBe(400);
    expect(await status("?audience=ipim-supply")).toBe(headers === web ? 403 : 401);
  }
});

test.each([
  ["a changed password", "UPDATE accounts SET password_hash = '$sha256$other' WHERE id = ?"],
  ["a disabled account", "UPDATE accounts SET active = 0 WHERE id = ?"],
  ["a deleted account", "DELETE FROM accounts WHERE id = ?"],
])("%s stops working within 30 seconds, however often it calls", async (_, change) => {
  const server = startServer();
  const account = await addAccount();
  advanceClock(0);
  await check(server, ipimHeaders(account));
  await rows(change, account.id);
  advanceClock(29);
  expect((await check(server, ipimHeaders(account))).status).toBe(200);
  advanceClock(1);
  expect((await check(server, ipimHeaders(account))).status).toBe(401);
});

test("a revocation is seen at once where it was made, and within 30 seconds elsewhere", async () => {
  const [here, there] = [startServer(), startServer()];
  const { access_token, refresh_token } = await getTokens(here);
  for (const server of [here, there]) expect((await check(server, bearer(access_token))).status).toBe(200);
  await revoke(here, refresh_token);
  expect((await check(here, bearer(access_token))).status).toBe(401);
  advanceClock(30);
  expect((await check(there, bearer(access_token))).status).toBe(401);
});

test.each([
  ["short", {}],
  ["long", { padding: `constant:${"x".repeat(255)}`, groups: "attribute:groups" }],
])("a remembered %s token vouches for no other, and holds under its own host name only", async (size, claims) => {
  const server = startServer();
  const client = await addClient({ attributes: { groups: "g".repeat(1500) }, client: { claims } });
  const token = (await server.token(client)).body.access_token;
  expect(token.length > 1500).toBe(size === "long");
  expect((await check(server, bearer(token))).status).toBe(200);
  const [header, payload, signature] = token.split(".");
  for (const other of [
    `${header}.${payload}.${"A".repeat(signature.length)}`,
    `${header}.e30.${signature}`,
    sha256(token),
  ])
    expect((await check(server, bearer(other))).status).toBe(401);
  const elsewhere = await server.json("https://other.test/iPIM/rest/api/auth/check", { headers: bearer(token) });
  expect([elsewhere.status, (await check(server, bearer(token))).status]).toEqual([401, 200]);
});

test("a remembered token still expires on time", async () => {
  const server = startServer({ ACCESS_TOKEN_SECONDS: 5 });
  const token = bearer((await server.token(WEB)).body.access_token);
  expect((await check(server, token)).status).toBe(200);
  advanceClock(5);
  expect((await check(server, token)).status).toBe(401);
});
