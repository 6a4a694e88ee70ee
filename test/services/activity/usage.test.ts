import { expect, test } from "vitest";
import { generateSecret } from "../../../src/model/hashes.ts";
import { callerOf } from "../../support/admin.ts";
import { startFaultyServer } from "../../support/faulty-server.ts";
import { check, getTokens, logIn, passwordGrant, refresh } from "../../support/flows.ts";
import { unixNow } from "../../support/keys.ts";
import { addAccount, addClient, advanceClock, ipimHeaders, startServer, useDemoData } from "../../support/server.ts";

useDemoData();

const read = async ({ nickname }) => (await callerOf(startServer())("GET", `/users/${nickname}`)).body;
const writesOf = ({ d1 }) =>
  d1.trips.flat().filter(({ text }) => /UPDATE accounts SET\s+last_used_at/.test(text)).length;

function addGeneratedClient() {
  const { secret, hash } = generateSecret();
  return addClient({ password: secret, passwordHash: hash });
}

test.each([
  ["client credentials with a chosen secret", addClient, (server, client) => server.token(client)],
  ["client credentials with a generated secret", addGeneratedClient, (server, client) => server.token(client)],
  ["a header check", addAccount, (server, person) => check(server, ipimHeaders(person))],
  ["a login", addAccount, (server, person) => logIn(server, { person })],
  ["a password grant", addAccount, passwordGrant],
])("%s counts as a use, and a wrong secret does not", async (_, add, use) => {
  const [server, account] = [startServer(), await add()];
  advanceClock(0);
  await use(server, { ...account, password: "wrong" });
  expect((await read(account)).lastUsedAt).toBeNull();
  await use(server, account);
  expect(await read(account)).toMatchObject({ lastUsedAt: unixNow(), revision: 0 });
});

test("a refresh counts as a use by the person", async () => {
  const [server, person] = [startServer(), await addAccount()];
  const { refresh_token } = await getTokens(server, { person });
  advanceClock(2 * 3600);
  await refresh(server, refresh_token);
  expect((await read(person)).lastUsedAt).toBe(unixNow());
});

test("an isolate writes an account's use once an hour, and no caller waits for it", async () => {
  const [server, client] = [startFaultyServer(), await addGeneratedClient()];
  const use = async () => expect((await server.token(client)).status).toBe(200);
  advanceClock(0);
  for (let minutes = 0; minutes < 60; minutes += 10) {
    await use();
    advanceClock(minutes < 50 ? 600 : 595);
  }
  await use();
  expect(writesOf(server)).toBe(1);
  advanceClock(10);
  expect(await server.waitedFor(use)).toEqual({ primary: 0, replica: 0 });
  expect([writesOf(server), (await read(client)).lastUsedAt]).toEqual([2, unixNow()]);
});

test("a token is issued although its use cannot be written", async () => {
  const [server, client] = [startFaultyServer(), await addGeneratedClient()];
  await server.json("/iPIM/health");
  server.d1.fault = ({ writes }) => (writes ? "before" : undefined);
  expect((await server.token(client)).status).toBe(200);
  expect((await read(client)).lastUsedAt).toBeNull();
});

test("the use of a previous secret is told apart, and forgotten at the next rotation", async () => {
  const [server, client] = [startServer(), await addGeneratedClient()];
  const rotate = async () => {
    const { body } = await callerOf(server)("POST", `/users/${client.nickname}/secret`, { overlapSeconds: 86_400 });
    return { ...client, password: body.secret };
  };
  advanceClock(0);
  await server.token(client);
  const second = await rotate();
  await server.token(second);
  expect((await read(client)).previousSecretUsedAt).toBeNull();
  await server.token(client);
  expect((await read(client)).previousSecretUsedAt).toBe(unixNow());
  await rotate();
  expect((await read(client)).previousSecretUsedAt).toBeNull();
  await server.token(second);
  expect((await read(client)).previousSecretUsedAt).toBe(unixNow());
});

test("unusedDays lists accounts that were last used, or created and never used, that long ago", async () => {
  const server = startServer();
  const api = callerOf(server);
  const [idle, busy, person] = await Promise.all(
    ["idle", "busy", "person"].map((name) => (name === "person" ? addAccount : addClient)({ nickname: `use-${name}` })),
  );
  await api("PUT", "/users/use-never", {});
  await server.token(idle);
  await logIn(server, { person });
  advanceClock(30 * 86_400);
  await getTokens(server, { person });
  advanceClock(61 * 86_400);
  await server.runCron();
  await server.token(busy);
  await api("PUT", "/users/use-new", {});
  const { items } = (await api("GET", "/users?q=use-&unusedDays=90")).body;
  expect(items.map(({ nickname }) => nickname)).toEqual(["use-idle", "use-never"]);
});
