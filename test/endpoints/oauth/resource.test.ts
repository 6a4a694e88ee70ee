import { decodeJwt } from "jose";
import { beforeAll, expect, test } from "vitest";
import { startAdmin } from "../../support/admin.ts";
import {
  authorizeUrl,
  browserOf,
  exchange,
  expectError,
  getCode,
  passwordGrant,
  refresh,
} from "../../support/flows.ts";
import { advanceClock, EDITOR, PORTAL, rows, startServer, useDemoData, WEB } from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

const [SUPPLY_API, WEB_API] = ["https://supply.test/api", "https://web.test/api"];

beforeAll(() =>
  rows(
    "INSERT INTO resources (name, uri, audience) VALUES ('supply', ?, 'ipim-supply'), ('web', ?, 'ipim-web')",
    SUPPLY_API,
    WEB_API,
  ),
);

const own = (client, ...resources) =>
  startServer().token(client, [
    ["grant_type", "client_credentials"],
    ["scope", "client:1"],
    ...resources.map((uri) => ["resource", uri]),
  ]);
const audienceOf = ({ body }) => decodeJwt(body.access_token).aud;

test("a resource narrows the audience and the scope to its API", async () => {
  const reply = await own(PORTAL, SUPPLY_API);
  expect(audienceOf(reply)).toEqual(["ipim-supply", SUPPLY_API]);
  expect(reply.body.scope).toBe("client:1 ipim-supply.api:read ipim-supply.api:write");
  expect(audienceOf(await own(PORTAL, SUPPLY_API, WEB_API))).toEqual(["ipim-supply", "ipim-web", SUPPLY_API, WEB_API]);
});

test.each(["https://unknown.test/", `${SUPPLY_API}#part`, "ipim-supply"])("%s is invalid_target", async (resource) => {
  expectError(await own(PORTAL, resource), 400, "invalid_target");
  expectError(await passwordGrant(startServer(), EDITOR, { resource }), 400, "invalid_target");
  expect((await browserOf(startServer()).open(authorizeUrl(PORTAL, { resource }))).answer.error).toBe("invalid_target");
});

test("an API for which the client has no permission is invalid_target", async () => {
  expectError(await own(WEB, SUPPLY_API), 400, "invalid_target", /no permission/);
});

test("a grant for one resource stays with it, and asking for another spends nothing", async () => {
  const server = startServer();
  const code = await getCode(server, { params: { resource: SUPPLY_API } });
  expectError(await exchange(server, code, { resource: WEB_API }), 400, "invalid_target");
  const first = await exchange(server, code);
  expectError(await refresh(server, first.body.refresh_token, { resource: WEB_API }), 400, "invalid_target");
  advanceClock(60);
  for (const reply of [first, await refresh(server, first.body.refresh_token)])
    expect(audienceOf(reply)).toEqual(["ipim-supply", SUPPLY_API]);
});

test("a grant without one gives a token for each API in turn", async () => {
  const server = startServer();
  const first = await exchange(server, await getCode(server), { resource: SUPPLY_API });
  expect(audienceOf(await refresh(server, first.body.refresh_token, { resource: WEB_API }))).toEqual([
    "ipim-web",
    WEB_API,
  ]);
});

test("a grant goes on without a deleted resource, and ends with its last one", async () => {
  const { server, api } = startAdmin();
  const uris = ["https://a.test/", "https://b.test/"];
  for (const [index, uri] of uris.entries()) await api("PUT", `/resources/r${index}`, { uri, audience: "ipim-core" });
  const both = [["grant_type", "password"], ...Object.entries(typed(EDITOR)), ...uris.map((uri) => ["resource", uri])];
  const first = await server.token(WEB, both);
  await api("DELETE", "/resources/r0");
  const second = await refresh(server, first.body.refresh_token, { client: WEB });
  expect(audienceOf(second)).toEqual(["ipim-core", uris[1]]);
  await api("PUT", "/resources/r1", { uri: uris[1], audience: "other" });
  expectError(
    await refresh(server, second.body.refresh_token, { client: WEB }),
    400,
    "invalid_grant",
    /no longer registered/,
  );
});

test("a device request for a resource that its scope cannot serve is refused at once", async () => {
  const request = { client_id: "ipim-auth-cli", scope: "ipim-auth.admin", resource: SUPPLY_API };
  expectError(await startServer().post("/iPIM/oauth2/device", request), 400, "invalid_target", /no permission/);
});
