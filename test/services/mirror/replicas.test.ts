import { expect, test } from "vitest";
import { generateSecret } from "../../../src/model/hashes.ts";
import { callerOf, startAdmin } from "../../support/admin.ts";
import { startFaultyServer } from "../../support/faulty-server.ts";
import { authorizeUrl, browserOf, check, exchange, expectError } from "../../support/flows.ts";
import { clientKey, unixNow } from "../../support/keys.ts";
import { logoutUrl, signedIn } from "../../support/logout.ts";
import {
  addClient,
  advanceClock,
  CALLBACK,
  ISSUER,
  ipimHeaders,
  PORTAL,
  rows,
  startServer,
  TOKEN,
  useDemoData,
  WEB,
} from "../../support/server.ts";

useDemoData();

/** An isolate whose replica is a minute behind, a client that it has served, and an administrator elsewhere. */
async function behind() {
  advanceClock(0);
  await rows("UPDATE heartbeat SET at = ?", unixNow());
  const { api } = startAdmin();
  const { secret, hash } = generateSecret();
  const client = await addClient({ password: secret, passwordHash: hash });
  await startServer().token(client);
  const server = startFaultyServer();
  Object.assign(server.d1.replica, { on: true, lagSeconds: 60 });
  expect((await server.token(client)).status).toBe(200);
  return { server, api, client, patch: (change) => api("PATCH", `/users/${client.nickname}`, change) };
}

test("a new client works at once, though the isolate has just been told that there is none", async () => {
  const { server, api } = await behind();
  const client = { nickname: "newcomer", password: "new-secret" };
  expect((await browserOf(server).open(authorizeUrl(client))).status).toBe(400);
  await api("POST", "/users", {
    ...client,
    apiuser: true,
    tenants: [{ id: 1 }],
    permissions: ["ipim-core.api"],
    attributes: { OAUTH2_REDIRECTION_URI: CALLBACK },
  });
  expect((await browserOf(server).open(authorizeUrl(client))).status).toBe(200);
  expect((await server.token(client)).status).toBe(200);
});

test("a new generated secret works at once, even at an address that the old one has got blocked", async () => {
  const { server, api, client } = await behind();
  const { secret } = (await api("POST", `/users/${client.nickname}/secret`)).body;
  const blocked = startFaultyServer({ TRY_LIMITER: { limit: async () => ({ success: false }) } });
  Object.assign(blocked.d1.replica, { on: true, lagSeconds: 60 });
  for (const isolate of [server, blocked])
    expect((await isolate.token({ ...client, password: secret })).status).toBe(200);
});

test("a new key for assertions works at once", async () => {
  const { server, client, patch } = await behind();
  for (const jti of ["first", "second"]) {
    const key = await clientKey();
    await patch({ client: { jwks: { keys: [key.jwk] } } });
    const reply = await server.post(TOKEN, {
      grant_type: "client_credentials",
      client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
      client_assertion: await key.sign({
        iss: client.nickname,
        sub: client.nickname,
        aud: ISSUER,
        exp: unixNow() + 60,
        jti,
      }),
    });
    expect(reply.status).toBe(200);
  }
});

test.each([
  [
    "the token endpoint",
    async (server, client) => {
      const DPoP = await (await clientKey()).proof("POST", `https://auth.test${TOKEN}`);
      return (
        (await server.token(client, { grant_type: "client_credentials", scope: "a.new" }, { DPoP })).status === 200
      );
    },
  ],
  [
    "auth/check",
    async (server, client) => (await check(server, ipimHeaders(client), "?permission=a.new")).status === 200,
  ],
  [
    "the login page",
    async (server, client) => (await browserOf(server).open(authorizeUrl(client, { scope: "a.new" }))).status === 200,
  ],
])("a replica's no is asked again at the primary by %s", async (_, passes) => {
  const { server, client, patch } = await behind();
  await patch({ permissions: ["a.new"] });
  advanceClock(31);
  expect(await passes(server, client)).toBe(true);
});

test("a replica's yes is corrected after the reply, and not believed again", async () => {
  const { server, client, patch } = await behind();
  await patch({ active: false });
  advanceClock(31);
  expect((await server.token(client)).status).toBe(200);
  expect((await server.token(client)).status).toBe(401);
  server.d1.replica.lagSeconds = 90;
  advanceClock(31);
  expect((await server.token(client)).status).toBe(401);
});

test("an answer that is never confirmed serves for five seconds", async () => {
  const { server, client, patch } = await behind();
  await patch({ active: false });
  server.dropsLateWork = true;
  advanceClock(59);
  expect((await server.token(client)).status).toBe(200);
  advanceClock(5);
  expect((await server.token(client)).status).toBe(401);
});

test("an administrator's change holds at once on the isolate that made it", async () => {
  const { server, client } = await behind();
  await callerOf(server)("PATCH", `/users/${client.nickname}`, { active: false });
  expect((await server.token(client)).status).toBe(401);
});

test.each([
  [
    "a logout",
    ({ elsewhere, tokens }) => browserOf(elsewhere).open(logoutUrl({ id_token_hint: tokens.id_token })),
    undefined,
  ],
  [
    "a new password",
    ({ api, person }) => api("PATCH", `/users/${person.nickname}`, { password: "another" }),
    undefined,
  ],
  [
    "a new permission",
    ({ api, person }) => api("PATCH", `/users/${person.nickname}`, { permissions: ["ipim-web.api:read"] }),
    "client:1 ipim-web.api:read",
  ],
])("single sign-on sees %s at once, whatever the replica says", async (_, change, scope) => {
  const { server, browser, person, tokens } = await signedIn();
  await rows("UPDATE heartbeat SET at = ?", unixNow());
  Object.assign(server.d1.replica, { on: true, lagSeconds: 60 });
  const { server: elsewhere, api } = startAdmin();
  await change({ elsewhere, api, person, tokens });
  const page = await browser.open(authorizeUrl(PORTAL));
  if (scope) expect((await exchange(server, page.answer.code)).body.scope).toBe(scope);
  else expect(page.input("password")).toBeDefined();
});

test("a replica that fails costs a trip, and nothing else", async () => {
  const { server, client } = await behind();
  server.d1.replica.down = true;
  advanceClock(31);
  expect((await server.token(client)).status).toBe(200);
});

test("with the primary down, a replica serves for 30 minutes, on old isolates and new ones, and then 503", async () => {
  const { server, client } = await behind();
  await server.token(WEB);
  const cold = startFaultyServer();
  cold.d1.replica.on = true;
  server.d1.down = cold.d1.down = true;
  const statuses = async () =>
    (
      await Promise.all([server.token(client), server.token(WEB), check(server, ipimHeaders(WEB)), cold.token(client)])
    ).map(({ status }) => status);
  advanceClock(30 * 60);
  expect(await statuses()).toEqual([200, 200, 200, 200]);
  expectError(await server.token({ ...client, password: generateSecret().secret }), 503, "temporarily_unavailable");
  advanceClock(5);
  expect(await statuses()).toEqual([503, 503, 503, 503]);
});

test("the cron trigger keeps an idle deployment's replicas in use", async () => {
  const { server, client } = await behind();
  advanceClock(7200);
  await server.runCron();
  advanceClock(61);
  expect(await server.waitedFor(() => server.token(client))).toEqual({ primary: 0, replica: 1 });
});
