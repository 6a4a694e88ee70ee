import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { startFaultyServer } from "../../support/faulty-server.ts";
import { browserOf, expectError, logIn } from "../../support/flows.ts";
import {
  ADMIN,
  addAccount,
  addClient,
  advanceClock,
  basic,
  EDITOR,
  ISSUER,
  rows,
  startServer,
  TOKEN,
  useDemoData,
  WEB,
} from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

const DEVICE = "/iPIM/oauth2/device";
const grant_type = "urn:ietf:params:oauth:grant-type:device_code";

async function startDevice(scope = "", fields = {}) {
  const server = startFaultyServer();
  const { nickname: client_id } = await addClient({
    password: undefined,
    attributes: { OAUTH2_APPLICATION_NAME: "Label printer" },
    client: { public: true, deviceGrant: true },
    ...fields,
  });
  const { body } = await server.post(DEVICE, { client_id, scope });
  const poll = (form) => server.post(TOKEN, { grant_type, client_id, device_code: body.device_code, ...form });
  const confirmation = async (person = EDITOR, browser = browserOf(server)) =>
    (await browser.open(body.verification_uri_complete)).submit(typed(person));
  return { server, client_id, ...body, poll, confirmation };
}

test("the person types the code, signs in and confirms, and the device gets tokens once", async () => {
  const { server, user_code, verification_uri, poll, interval, expires_in } = await startDevice("openid ipim-core.api");
  expect([interval, expires_in]).toEqual([5, 600]);
  const entry = await browserOf(server).open(verification_uri);
  const login = await entry.submit({ user_code: ` ${user_code.toLowerCase().replace("-", " ")}` });
  const confirmation = await login.submit(typed(EDITOR));
  expect(confirmation.text).toMatch(new RegExp(`Label printer.*${user_code}.*ipim-core.api`));
  expectError(await poll(), 400, "authorization_pending");
  expect((await confirmation.submit({ decision: "allow" })).text).toMatch("Device connected");

  const replies = await Promise.all([poll(), poll(), poll()]);
  expect(replies.map(({ body }) => body.error ?? decodeJwt(body.id_token).iss).sort()).toEqual([
    ISSUER,
    "invalid_grant",
    "invalid_grant",
  ]);
});

test("a person who is signed in must still confirm, and a forged form does not", async () => {
  const { server, verification_uri_complete, poll } = await startDevice();
  const browser = browserOf(server);
  await logIn(server, { browser });
  const page = await browser.open(verification_uri_complete);
  expect(page.text).toMatch("Allow this only if you started it");
  await page.submit({ decision: "allow", csrf: "forged" });
  expectError(await poll(), 400, "authorization_pending");
});

test("a person in several tenants picks one", async () => {
  const { poll, confirmation } = await startDevice("", { tenants: [1, 2] });
  await (await confirmation(await addAccount({ tenants: [1, 2] }))).submit({ decision: "allow", tenant: "2" });
  expect((await poll()).body.scope).toBe("client:2 ipim-core.api");
});

test("a denial is final", async () => {
  const { poll, confirmation } = await startDevice();
  const page = await confirmation();
  expect((await page.submit({ decision: "deny" })).text).toMatch("Access denied");
  expect((await page.submit({ decision: "allow" })).text).toMatch("Access denied");
  expectError(await poll(), 400, "access_denied");
});

test("a person without the permission denies the request", async () => {
  const { poll, confirmation } = await startDevice();
  expect((await confirmation(ADMIN)).text).toMatch("no access");
  expectError(await poll(), 400, "access_denied");
});

test("each hasty poll is slow_down and adds five seconds, and hammering soon writes nothing", async () => {
  const { server, poll } = await startDevice();
  advanceClock(0);
  expectError(await poll(), 400, "authorization_pending");
  expectError(await poll(), 400, "slow_down");
  advanceClock(5);
  expectError(await poll(), 400, "slow_down");
  advanceClock(15);
  expectError(await poll(), 400, "authorization_pending");
  for (let count = 0; count < 10; count++) await poll();
  const { rowsWritten } = server.d1;
  expectError(await poll(), 400, "slow_down");
  expect(server.d1.rowsWritten).toBe(rowsWritten);
});

test("both codes expire", async () => {
  const { server, poll, verification_uri_complete } = await startDevice();
  advanceClock(600);
  expectError(await poll(), 400, "expired_token");
  expect((await browserOf(server).open(verification_uri_complete)).text).toMatch("This code is wrong");
});

test("the device code serves neither another client nor the code grant, and is not stored", async () => {
  const { server, client_id, device_code, user_code, poll, confirmation } = await startDevice();
  await (await confirmation()).submit({ decision: "allow" });
  expectError(await poll({ client_id: "ipim-auth-cli" }), 400, "invalid_grant");
  expectError(
    await server.post(TOKEN, { grant_type: "authorization_code", client_id, code: device_code }),
    400,
    "invalid_grant",
  );
  expect(JSON.stringify(await rows("SELECT * FROM device_requests"))).not.toMatch(
    new RegExp(`${device_code}|${user_code}`),
  );
  expect((await poll()).status).toBe(200);
});

test("the flow is off until a client is allowed it", async () => {
  const server = startServer();
  expectError(await server.post(DEVICE, {}, basic(WEB)), 400, "unauthorized_client");
  expectError(await server.token(WEB, { grant_type, device_code: "x" }), 400, "unauthorized_client");
  expectError(await server.post(DEVICE, { client_id: "ipim-auth-cli", scope: "ipim-core.api" }), 400, "invalid_scope");
});

test("wrong codes block their address, for the right code too, and no other address", async () => {
  const { server, verification_uri, verification_uri_complete } = await startDevice();
  const guesser = browserOf(server);
  for (let count = 0; count < 15; count++)
    expect((await guesser.open(`${verification_uri}?user_code=AAAA-${count}`)).status).toBe(400);
  const blocked = await guesser.open(verification_uri_complete);
  expect([blocked.status, blocked.headers.has("Retry-After")]).toEqual([429, true]);
  expect((await browserOf(startServer()).open(verification_uri_complete)).status).toBe(200);
});

test("another site can only fill the code in, which uses up no try", async () => {
  const { server, user_code, verification_uri_complete } = await startDevice();
  const trips = server.d1.trips.length;
  const page = await browserOf(server).open(verification_uri_complete, { headers: { "Sec-Fetch-Site": "cross-site" } });
  expect([page.input("user_code").value, server.d1.trips.length]).toEqual([user_code, trips]);
});

test("someone who has not signed in cannot deny, and an earlier sign-in without access is offered the login form", async () => {
  const { server, verification_uri_complete, poll } = await startDevice("ipim-auth.admin", {
    permissions: ["ipim-auth.admin"],
  });
  await (await browserOf(server).open(verification_uri_complete)).submit({ decision: "deny" });
  const browser = browserOf(server);
  await logIn(server, { browser });
  const page = await browser.open(verification_uri_complete);
  expect(page.text).toMatch("has no access");
  await (await page.submit(typed(ADMIN))).submit({ decision: "allow" });
  expect((await poll()).body.scope).toBe("ipim-auth.admin");
});
