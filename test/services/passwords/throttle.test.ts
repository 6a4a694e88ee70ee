import { hashSync } from "bcryptjs";
import { expect, test } from "vitest";
import { generateSecret } from "../../../src/model/hashes.ts";
import { NO_LIMITERS, nextWrites } from "../../support/faults.ts";
import { startFaultyServer } from "../../support/faulty-server.ts";
import { browserOf, check, getCode, getTokens, logIn, passwordGrant, refresh } from "../../support/flows.ts";
import {
  addAccount,
  addClient,
  advanceClock,
  cheapHash,
  EDITOR,
  ipimHeaders,
  rows,
  startServer,
  useDemoData,
} from "../../support/server.ts";

useDemoData();

const from = (address) => ({ "CF-Connecting-IP": address });
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));
const guess = (account, index) => ({ ...account, password: `guess-${index}` });
const headerStatus = async (server, account, extra) =>
  (await check(server, { ...ipimHeaders(account), ...extra })).status;

/** Wrong tries from many addresses, until the account as a whole is blocked. */
async function attack(account) {
  const statuses = await times(25, (index) => headerStatus(startServer(), guess(account, index)));
  expect(statuses.filter((status) => status === 429)).toHaveLength(5);
}

const DOORS = {
  "the login page": [addAccount, (server, person) => logIn(server, { person })],
  "the password grant": [addAccount, (server, person) => passwordGrant(server, person)],
  "a client secret": [addClient, (server, client) => server.token(client)],
  "iPIM-Pass": [addAccount, (server, account) => check(server, ipimHeaders(account))],
};

test.each(Object.keys(DOORS))(
  "of 60 simultaneous wrong tries at %s, 15 from one address are evaluated",
  async (door) => {
    const [add, knock] = DOORS[door];
    const [server, account] = [startServer(), await add()];
    const replies = await times(60, (index) => knock(server, guess(account, index % 30)));
    const blocked = replies.filter(({ status }) => status === 429);
    expect(blocked).toHaveLength(45);
    for (const { headers } of blocked) expect(Number(headers.get("Retry-After"))).toBeGreaterThan(0);
    expect(
      await rows("SELECT 1 FROM audit WHERE event = 'login.failed' AND target = ?", account.nickname),
    ).toHaveLength(15);
    expect((await knock(server, account)).status).toBe(429);
  },
);

test("of 60 from 60 addresses and isolates, through different doors, 20 are evaluated", async () => {
  const person = await addAccount();
  const doors = ["the login page", "the password grant", "iPIM-Pass"];
  const replies = await times(60, (index) => DOORS[doors[index % 3]][1](startServer(), guess(person, index)));
  expect(replies.filter(({ status }) => status !== 429)).toHaveLength(20);
});

test("an unknown nickname is blocked just like a known one, is not stored, and a block writes only its cause, once", async () => {
  const known = await addAccount();
  const unknown = { nickname: "typed-my-password-here" };
  const replies = [];
  advanceClock(0);
  for (const account of [known, unknown]) {
    await attack(account);
    const server = startFaultyServer();
    await check(server, ipimHeaders(guess(account, 1)));
    const { status, body, headers } = await check(server, ipimHeaders(guess(account, 0)));
    replies.push([status, body, headers.get("Retry-After")]);
    // The refusal and its index entry.
    expect(server.d1.rowsWritten).toBe(account === known ? 2 : 0);
  }
  expect(replies[0]).toEqual([429, expect.anything(), "900"]);
  expect(replies[1]).toEqual(replies[0]);
  expect(JSON.stringify([await rows("SELECT * FROM throttle"), await rows("SELECT * FROM audit")])).not.toContain(
    unknown.nickname,
  );
});

test("a block ends after 15 minutes", async () => {
  const account = await addAccount();
  await attack(account);
  expect(await headerStatus(startServer(), account)).toBe(429);
  advanceClock(900);
  expect(await headerStatus(startServer(), account)).toBe(200);
});

test("strangers do not lock out an integration at its usual address, on a warm isolate or a cold one", async () => {
  const [warm, client] = [startServer(), await addClient()];
  await warm.token(client);
  await attack(client);
  expect((await warm.token(client)).status).toBe(200);
  expect((await startServer().token(client, undefined, from(warm.address))).status).toBe(200);
  // The isolate remembers this secret, and must not confirm it to a stranger who guesses it.
  expect((await warm.token(client, undefined, from("198.51.100.1"))).status).toBe(429);
});

test("a generated secret works from anywhere during a block", async () => {
  const { secret, hash } = generateSecret();
  const client = await addClient({ password: secret, passwordHash: hash });
  await attack(client);
  expect((await startServer().token(client)).status).toBe(200);
});

test("a stranger at the same address locks out neither a browser used before nor other accounts", async () => {
  const [server, person] = [startServer(), await addAccount()];
  const browser = browserOf(server);
  await getCode(server, { browser, person });
  await times(40, (index) => headerStatus(server, guess(person, index)));
  const blocked = await logIn(server, { person });
  expect([blocked.status, blocked.input("username").value]).toEqual([429, person.nickname]);
  expect(blocked.text).toMatch("Try again in 15 minutes");

  const elsewhere = startServer();
  const sameBrowser = browserOf(elsewhere, from(server.address));
  sameBrowser.cookies.set("__Host-ipim_browser", browser.cookies.get("__Host-ipim_browser"));
  expect((await logIn(elsewhere, { browser: sameBrowser, person })).answer).toHaveProperty("code");
  expect((await logIn(server, { person: await addAccount() })).answer).toHaveProperty("code");
});

test("a twin with a stale secret does not lock out a running integration, but guessing from its address gains nothing", async () => {
  const [server, client] = [startServer(NO_LIMITERS), await addClient()];
  await server.token(client);
  await times(20, () => server.token(guess(client, "stale")));
  expect((await server.token(client)).status).toBe(200);
  await times(20, (index) => server.token(guess(client, index)));
  expect((await server.token(client)).status).toBe(429);
});

test("a burst of right calls on a cold isolate is served, from one address or many", async () => {
  for (const addressOf of [() => "198.51.100.7", (index) => `198.51.101.${index}`]) {
    const [server, client] = [startServer(), await addClient()];
    const statuses = await times(100, (index) => headerStatus(server, client, from(addressOf(index))));
    expect(new Set(statuses)).toEqual(new Set([200]));
    expect(await rows("SELECT 1 FROM throttle WHERE account_id = ?", client.id)).toEqual([]);
  }
});

test("right logins never add up to a block", async () => {
  const person = await addAccount();
  for (let count = 0; count < 25; count++)
    expect(await headerStatus(startServer(), person, from("198.51.100.9"))).toBe(200);
});

test("the rate limiter stops a flood before D1, and its own failure stops nobody", async () => {
  const flooded = startFaultyServer({ TRY_LIMITER: { limit: async () => ({ success: false }) } });
  expect(await headerStatus(flooded, guess(EDITOR, 0))).toBe(429);
  expect(flooded.d1.trips).toEqual([]);
  const broken = { limit: () => Promise.reject(new Error("down")) };
  expect(await headerStatus(startServer({ TRY_LIMITER: broken, ADDRESS_LIMITER: broken }), EDITOR)).toBe(200);
});

test("an address over its limit writes nothing, and still serves the accounts that know it", async () => {
  const usual = startServer();
  await headerStatus(usual, EDITOR);
  const server = startFaultyServer({ ADDRESS_LIMITER: { limit: async () => ({ success: false }) } });
  expect(await headerStatus(server, { nickname: "sprayed", password: "x" }, from(usual.address))).toBe(429);
  expect(server.d1.rowsWritten).toBe(0);
  expect(await headerStatus(server, EDITOR, from(usual.address))).toBe(200);
});

test.each([
  [from("2001:db8:1:2:aaaa::1"), "2001:db8:1:2::/64"],
  [{ ...from("2a06:98c0:3600::103"), "CF-Worker": "shop.example" }, "worker:shop.example"],
  [from("::ffff:198.51.100.3"), "198.51.100.3"],
  [{ ...from("198.51.100.4"), "X-Forwarded-For": "203.0.113.9" }, "198.51.100.4"],
  [{ ...from("192.0.2.1"), "X-Forwarded-For": "10.0.0.1, 203.0.113.9" }, "203.0.113.9"],
  [{ ...from("192.0.2.1"), "X-Forwarded-For": "<junk>" }, "192.0.2.1"],
])("with one trusted proxy, %j counts as %s", async (headers, address) => {
  const account = await addAccount();
  await headerStatus(startServer({ TRUSTED_PROXIES: "192.0.2.1" }), account, headers);
  expect(await rows("SELECT source FROM known_sources WHERE account_id = ?", account.id)).toEqual([
    { source: `address:${address}` },
  ]);
});

test("a bcrypt hash is upgraded at the first login, which signs nobody out", async () => {
  const person = await addAccount({ password: "p\u00e4ss", passwordHash: hashSync("pa\u0308ss", 4) });
  const server = startServer();
  expect((await passwordGrant(server, guess(person, 0))).status).toBe(400);
  const { refresh_token } = await getTokens(server, { person });
  const [{ password_hash }] = await rows("SELECT password_hash FROM accounts WHERE id = ?", person.id);
  expect(password_hash).toMatch(/^\$scrypt\$ln=14,r=8,p=5\$/);
  expect((await refresh(server, refresh_token)).status).toBe(200);
  expect((await passwordGrant(server, person)).status).toBe(200);
});

test("while D1 refuses writes, a stranger's right guess fails like a wrong one", async () => {
  const [server, account] = [startFaultyServer(), await addAccount()];
  await headerStatus(server, account);
  server.d1.fault = ({ writes }) => (writes ? "before" : undefined);
  for (const tried of [guess(account, 0), account])
    expect(await headerStatus(server, tried, from("198.51.100.2"))).toBe(503);
});

test("a try that D1 stored and then failed on is not held against the caller", async () => {
  const [server, account] = [startFaultyServer(), await addAccount()];
  for (let count = 0; count < 20; count++) {
    server.d1.fault = nextWrites(2, "after");
    expect(await headerStatus(server, account)).toBe(503);
  }
  expect(await headerStatus(server, account)).toBe(200);
});

test("a replica that keeps sending the old password does not lock out the new one", async () => {
  const [server, account] = [startServer(), await addAccount()];
  await headerStatus(server, account);
  await rows("UPDATE accounts SET password_hash = ? WHERE id = ?", await cheapHash("new"), account.id);
  advanceClock(30);
  for (let count = 0; count < 20; count++) expect(await headerStatus(server, account)).toBe(401);
  expect(await headerStatus(server, { ...account, password: "new" })).toBe(200);
});

test("a foreign page's guesses through a browser do not count against that browser's address", async () => {
  const [server, client] = [startServer(), await addClient()];
  await server.token(client);
  await times(20, (index) => server.token(guess(client, index), undefined, { "Sec-Fetch-Site": "cross-site" }));
  for (const isolate of [server, startServer()])
    expect((await isolate.token(client, undefined, from(server.address))).status).toBe(200);
});

test("however many sources an account knows, their guesses together are bounded", async () => {
  const account = await addAccount();
  const servers = Array.from({ length: 10 }, () => startServer());
  for (const server of servers) await headerStatus(server, account);
  const statuses = await times(150, (index) => headerStatus(servers[index % 10], guess(account, index)));
  expect(statuses.filter((status) => status === 401)).toHaveLength(100);
});
