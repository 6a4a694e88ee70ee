import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { expectError, getTokens, logIn, passwordGrant } from "../../support/flows.ts";
import {
  ADMIN,
  addAccount,
  addClient,
  EDITOR,
  ISSUER,
  PORTAL,
  rows,
  startServer,
  useDemoData,
  WEB,
} from "../../support/server.ts";

useDemoData();

const own = (client, scope) => startServer().token(client, { grant_type: "client_credentials", scope });

test.each([
  ["", "client:1 ipim-core.api ipim-web.api:read ipim-web.api:write"],
  ["client:1", "client:1 ipim-core.api ipim-web.api:read ipim-web.api:write"],
  ["ipim-web.api:write", "client:1 ipim-web.api:write"],
  ["  ipim-core.api   client:1 ipim-core.api ", "client:1 ipim-core.api"],
  ["client:1 client:demo ipim-core.api", "client:1 ipim-core.api"],
])("the scope %j gives %j", async (asked, given) => {
  const { body } = await own(WEB, asked);
  expect(body.scope).toBe(given);
  expect(decodeJwt(body.access_token).scope).toBe(given);
});

test("a tenant's name is echoed in the reply, and the token has its number", async () => {
  const { body } = await own(PORTAL, "client:Outlet ipim-core.api");
  expect(body.scope).toBe("client:Outlet ipim-core.api");
  expect(decodeJwt(body.access_token)).toMatchObject({
    scope: "client:2 ipim-core.api",
    ipim_client_id: 2,
    ipim_client_levels: [3],
  });
});

test.each([
  [WEB, "ipim-supply.api:read", /does not hold the permission ipim-supply.api:read/],
  [WEB, "ipim-auth.admin", /does not hold/],
  [WEB, "client:2", /does not belong/],
  [WEB, "client:nowhere", /does not belong/],
  [WEB, "client:", /does not belong/],
  [WEB, "read", /unknown value/],
  [WEB, "openid", /need a person/],
  [PORTAL, "", /has several. Add one, such as client:1/],
  [PORTAL, "client:1 client:2", /several/],
])("%j may not have %j", async (client, scope, description) => {
  expectError(await own(client, scope), 400, "invalid_scope", description);
});

test("write does not imply read", async () => {
  const client = await addClient({ permissions: ["ipim-supply.api:write"] });
  expectError(await own(client, "ipim-supply.api:read"), 400, "invalid_scope");
});

test("an operator's own permission gives its audience", async () => {
  const { body } = await own(await addClient({ permissions: ["erp.orders.read"] }), "");
  expect(decodeJwt(body.access_token).aud).toEqual(["erp"]);
});

test("the admin permission is given only when named, and needs no tenant", async () => {
  const client = await addClient({ tenants: [1, 2], permissions: ["ipim-auth.admin", "ipim-core.api"] });
  expect((await own(client, "client:1")).body.scope).toBe("client:1 ipim-core.api");
  const claims = decodeJwt((await own(client, "ipim-auth.admin")).body.access_token);
  expect(claims).toMatchObject({ scope: "ipim-auth.admin", aud: ["ipim-auth"] });
  expect(claims).not.toHaveProperty("ipim_client_id");
});

test("a client without a tenant gets no tenant's permission", async () => {
  expectError(await own(await addClient({ tenants: [] }), "ipim-core.api"), 400, "invalid_scope");
});

test("a permission that only the person lacks is dropped, and the reply shows it", async () => {
  const { body } = await passwordGrant(startServer(), EDITOR, { scope: "ipim-web.api:read ipim-web.api:write" });
  expect(body.scope).toBe("client:1 ipim-web.api:read");
});

test("if no permission is left, access is denied", async () => {
  const server = startServer();
  expectError(await passwordGrant(server, EDITOR, { scope: "ipim-web.api:write" }), 400, "invalid_scope", /none of/);
  expect((await logIn(server, { params: { scope: "openid ipim-web.api:write" } })).answer.error).toBe("access_denied");
  expect((await logIn(server, { person: ADMIN })).answer.error).toBe("access_denied");
});

test("the person must belong to the tenant too", async () => {
  expect((await logIn(startServer(), { params: { scope: "client:2" } })).answer.error).toBe("access_denied");
});

test("a token has the levels that client and person both hold", async () => {
  const person = await addAccount();
  await rows("UPDATE memberships SET levels = '[2]' WHERE account_id = ?", person.id);
  expect(decodeJwt((await getTokens(startServer(), { person })).access_token).ipim_client_levels).toEqual([2]);
});

test("a request with OpenID scopes gets only what it names, and unknown values are ignored", async () => {
  const tokens = await getTokens(startServer(), { params: { scope: "openid profile phone" } });
  expect(tokens.scope).toBe("openid profile");
  expect(decodeJwt(tokens.access_token).aud).toEqual([ISSUER]);
});
