import { expect, test } from "vitest";
import { authorizeUrl, browserOf, exchange, expectError, PKCE } from "../../support/flows.ts";
import {
  addClient,
  advanceClock,
  basic,
  CALLBACK,
  EDITOR,
  ISSUER,
  PORTAL,
  rows,
  startServer,
  useDemoData,
} from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

const PAR = "/iPIM/oauth2/par";
const push = (server, client, params) => server.post(PAR, { response_type: "code", ...params }, basic(client));

async function pushedUrl(server, client, params, extra) {
  const { status, body } = await push(server, client, params);
  expect({ status, ...body }).toEqual({
    status: 201,
    request_uri: expect.stringMatching(/^urn:ietf:params:oauth:request_uri:/),
    expires_in: 600,
  });
  return `${ISSUER}/authorize?${new URLSearchParams({ client_id: client.nickname, request_uri: body.request_uri, ...extra })}`;
}

test("only the pushed parameters count, and the secret is not stored with them", async () => {
  const server = startServer();
  const form = {
    response_type: "code",
    client_id: "ipim-portal",
    client_secret: PORTAL.password,
    state: "pushed",
    scope: "ipim-core.api",
    ui_locales: "de",
  };
  const { request_uri } = (await server.post(PAR, form)).body;
  const page = await browserOf(server).open(
    authorizeUrl(PORTAL, { request_uri, state: "added", scope: "ipim-web.api:read" }),
  );
  expect(page.text).toMatch("Anmelden");
  const { answer } = await page.submit(typed(EDITOR));
  expect(answer.state).toBe("pushed");
  expect((await exchange(server, answer.code)).body.scope).toBe("client:1 ipim-core.api");
  expect(JSON.stringify(await rows("SELECT * FROM pushed_requests"))).not.toContain(PORTAL.password);
});

test("a request_uri yields one code, even from two browsers at once", async () => {
  const server = startServer();
  const url = await pushedUrl(server, PORTAL);
  const pages = [await browserOf(server).open(url), await browserOf(server).open(url)];
  const results = await Promise.all(pages.map((page) => page.submit(typed(EDITOR))));
  expect(results.map(({ status }) => status).sort()).toEqual([303, 400]);
  expect((await browserOf(server).open(url)).text).toMatch("invalid_request_uri");
});

test("it expires, and a late submit is shown the way back to the client", async () => {
  const server = startServer();
  const page = await browserOf(server).open(await pushedUrl(server, PORTAL, { state: "s" }));
  advanceClock(600);
  const late = await page.submit(typed(EDITOR));
  expect([late.status, late.location]).toEqual([400, null]);
  expect(late.links).toEqual([expect.stringMatching(/\/callback\?error=invalid_request_uri.*&state=s/)]);
});

test("a push cannot store much", async () => {
  expectError(await push(startServer(), PORTAL, { ui_locales: "~".repeat(4000) }), 400, "invalid_request", /8192/);
});

test("it belongs to the client that pushed it", async () => {
  const server = startServer();
  const url = await pushedUrl(server, PORTAL, {}, { client_id: (await addClient()).nickname });
  expect(await browserOf(server).open(url)).toMatchObject({ status: 400, location: null });
});

test("a push is authenticated, and checked like any authorization request", async () => {
  const server = startServer();
  expectError(await server.post(PAR, { response_type: "code", client_id: "ipim-portal" }), 401, "invalid_client");
  expectError(await push(server, PORTAL, { redirect_uri: CALLBACK }), 400, "invalid_request", /redirect_uri/);
  expectError(await push(server, PORTAL, { scope: "erp.read" }), 400, "invalid_scope");
  expectError(await push(server, PORTAL, { request_uri: "urn:x" }), 400, "invalid_request", /request_uri/);
  expect((await server.fetch(PAR)).status).toBe(405);
});

test("a client can be required to push", async () => {
  const server = startServer();
  const client = await addClient({ client: { requirePar: true } });
  expect((await browserOf(server).open(authorizeUrl(client))).answer.error).toBe("invalid_request");
  expect((await browserOf(server).open(await pushedUrl(server, client))).status).toBe(200);
});

test("pushes without a secret are rate-limited", async () => {
  const server = startServer({ ADDRESS_LIMITER: { limit: async () => ({ success: false }) } });
  const client = await addClient({ client: { public: true } });
  expectError(
    await server.post(PAR, { response_type: "code", client_id: client.nickname, ...PKCE }),
    429,
    "too_many_requests",
  );
  expectError(await server.post("/iPIM/oauth2/device", { client_id: "ipim-auth-cli" }), 429, "too_many_requests");
});
