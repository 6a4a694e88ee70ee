import { decodeJwt } from "jose";
import { expect, onTestFinished, test, vi } from "vitest";
import { hashPassword } from "../../src/model/hashes.ts";
import { nextWrites } from "../support/faults.ts";
import { startFaultyServer } from "../support/faulty-server.ts";
import {
  authorizeUrl,
  bearer,
  browserOf,
  check,
  exchange,
  expectError,
  getCode,
  getTokens,
  refresh,
  revoke,
} from "../support/flows.ts";
import { newPem } from "../support/keys.ts";
import {
  addAccount,
  advanceClock,
  basic,
  EDITOR,
  ISSUER,
  ipimHeaders,
  PORTAL,
  rows,
  SUPPLY,
  startServer,
  useDemoData,
  WEB,
} from "../support/server.ts";
import { typed } from "../support/user-agent.ts";

useDemoData();

function expectOutage(reply) {
  expectError(reply, 503, "temporarily_unavailable");
  expect(reply.headers.get("Retry-After")).toBe("2");
}

test.each([
  ["ok", "lagging"],
  ["ok", "down"],
  ["down", "ok"],
  ["over-quota", "ok"],
])(
  "a login survives KV being %s where it is made and %s where it is exchanged, and its code works once",
  async (there, here) => {
    const [first, second] = [startFaultyServer(), startFaultyServer()];
    [first.kv.mode, second.kv.mode] = [there, here];
    const code = await getCode(first);
    expect((await exchange(second, code)).status).toBe(200);
    expectError(await exchange(first, code), 400, "invalid_grant");
  },
);

test("a code shorter-lived than KV allows is still stored", async () => {
  const server = startFaultyServer({ CODE_SECONDS: 5 });
  const code = await getCode(server);
  advanceClock(5);
  expectError(await exchange(server, code), 400, "invalid_grant");
});

test.each(["before", "after"])("one failure %s the commit of any write in a flow goes unnoticed", async (how) => {
  const server = startFaultyServer();
  await getTokens(server);
  const browser = browserOf(server);
  await getCode(server, { browser });
  const steps = [
    () => getCode(server, { browser, params: { prompt: "login" } }),
    async (code) => (await exchange(server, code)).body.refresh_token,
    async (token) => (await refresh(server, token)).body.refresh_token,
    async (token) => ((await revoke(server, token)).status === 200 ? token : undefined),
  ];
  let carried = "";
  for (const step of steps) {
    server.d1.fault = nextWrites(1, how);
    carried = await step(carried);
    expect(carried).toEqual(expect.any(String));
  }
  const events = await rows("SELECT event FROM audit WHERE target = ?", decodeJwt(carried).ipim_grant);
  expect(events).toEqual([{ event: "grant.revoked" }]);
});

test.each(["before", "after"])(
  "a refresh that keeps failing %s its commit is 503, and the client's retry works",
  async (how) => {
    const server = startFaultyServer();
    const { refresh_token } = await getTokens(server);
    server.d1.fault = nextWrites(2, how);
    expectOutage(await refresh(server, refresh_token));
    advanceClock(2);
    expect((await refresh(server, refresh_token)).status).toBe(200);
  },
);

test("with D1 down nothing is blamed on the caller, on a warm isolate or a cold one, and nothing is lost", async () => {
  const [warm, cold] = [startFaultyServer(), startFaultyServer()];
  const { access_token, refresh_token } = await getTokens(warm, { params: { scope: "openid" } });
  const code = await getCode(warm);
  for (const server of [warm, cold]) {
    server.d1.down = true;
    expectOutage(await exchange(server, code));
    expectOutage(await refresh(server, refresh_token));
    expectOutage(await revoke(server, refresh_token));
    expectOutage(await server.token(SUPPLY));
    expectOutage(await server.post("/iPIM/rest/api/oauth2/introspect", { token: access_token }, basic(PORTAL)));
    expectOutage(await check(server, bearer(access_token)));
    expectOutage(await check(server, ipimHeaders(WEB)));
    expectOutage(await server.json("/iPIM/oauth2/userinfo", { headers: bearer(access_token) }));
    expectOutage(await server.json("/iPIM/health"));
    server.d1.down = false;
  }
  expect((await exchange(cold, code)).status).toBe(200);
  expect((await refresh(cold, refresh_token)).status).toBe(200);
});

test("a cached account serves through an outage for 30 seconds, and no longer", async () => {
  const server = startFaultyServer();
  await server.token(WEB);
  server.d1.down = true;
  expect((await server.token(WEB)).status).toBe(200);
  advanceClock(30);
  expectOutage(await server.token(WEB));
});

test("a person who meets an outage keeps the form, and can submit it again", async () => {
  const server = startFaultyServer();
  const page = await browserOf(server).open(authorizeUrl(PORTAL));
  server.d1.down = true;
  const failed = await page.submit(typed(EDITOR));
  expect([failed.status, failed.headers.get("Retry-After")]).toEqual([503, "2"]);
  server.d1.down = false;
  expect((await failed.submit(typed(EDITOR))).answer).toHaveProperty("code");
});

test("with D1 down a PEM-keyed server serves metadata and its key; a warm isolate also its earlier keys", async () => {
  await startServer({ SIGNING_KEY_PEM: newPem() }).token(WEB);
  const settings = { SIGNING_KEY_PEM: newPem() };
  const [warm, cold] = [startFaultyServer(settings), startFaultyServer(settings)];
  const { body } = await warm.json("/iPIM/rest/api/oauth2/jwks");
  advanceClock(3600);
  warm.d1.down = cold.d1.down = true;
  expect(body.keys).toHaveLength(2);
  expect((await warm.json("/iPIM/rest/api/oauth2/jwks")).body).toEqual(body);
  const partial = await cold.json("/iPIM/rest/api/oauth2/jwks");
  expect([partial.body.keys, partial.headers.get("Cache-Control")]).toEqual([[body.keys[0]], "no-store"]);
  expect((await cold.json("/iPIM/.well-known/openid-configuration")).body.issuer).toBe(ISSUER);
});

test("a token under a key that the isolate has not yet heard of is never called invalid for that", async () => {
  const old = startFaultyServer({ SIGNING_KEY_PEM: newPem() });
  advanceClock(0);
  await getTokens(old);
  const { refresh_token } = await getTokens(startServer({ SIGNING_KEY_PEM: newPem() }));
  old.d1.down = true;
  expectOutage(await refresh(old, refresh_token));
  old.d1.down = false;
  expect((await refresh(old, refresh_token)).status).toBe(200);
});

test("a hash is made and checked within production's crypto limits", async () => {
  const server = startFaultyServer();
  const key = await crypto.subtle.importKey("raw", new Uint8Array(8), "PBKDF2", false, ["deriveBits"]);
  const costly = { name: "PBKDF2", hash: "SHA-256", salt: new Uint8Array(8), iterations: 100_001 };
  await expect(crypto.subtle.deriveBits(costly, key, 256)).rejects.toThrow("100,000");
  await getCode(server, { person: await addAccount({ passwordHash: await hashPassword("right") }) });
});

test("an overloaded database is given time before the retry", async () => {
  const server = startFaultyServer();
  const { refresh_token } = await getTokens(server);
  const waits = vi.spyOn(globalThis, "setTimeout");
  onTestFinished(() => waits.mockRestore());
  server.d1.fault = vi
    .fn()
    .mockRejectedValueOnce(new Error("D1_ERROR: D1 DB is overloaded. Too many requests queued."));
  expect((await refresh(server, refresh_token)).status).toBe(200);
  expect(waits.mock.calls.some(([, ms]) => ms >= 200 && ms <= 400)).toBe(true);
});
