import { expect, test } from "vitest";
import { callerOf, startAdmin } from "../support/admin.ts";
import { startFaultyServer } from "../support/faulty-server.ts";
import { getTokens, refresh, revoke } from "../support/flows.ts";
import { newPem } from "../support/keys.ts";
import { advanceClock, basic, PORTAL, rows, startServer, useDemoData, WEB } from "../support/server.ts";

useDemoData();

const DAY = 86_400;
const count = async (table) => (await rows(`SELECT count(*) AS n FROM ${table}`))[0].n;

test("the cron trigger keeps what is live, and in the end deletes all that expires", async () => {
  const server = startServer({ SIGNING_KEY_PEM: newPem() });
  await startServer({ VERSION: { id: "older" } }).token(WEB);
  const { access_token, refresh_token } = await getTokens(server);
  await revoke(server, access_token);
  await server.token({ ...WEB, password: "wrong" });
  await server.post("/iPIM/oauth2/par", { response_type: "code" }, basic(PORTAL));
  await server.post("/iPIM/oauth2/device", { client_id: "ipim-auth-cli" });
  const tables = [
    "grants",
    "sessions",
    "spent_ids",
    "pushed_requests",
    "device_requests",
    "throttle",
    "known_sources",
    "published_keys",
    "generated_keys",
    "audit",
  ];

  const before = await Promise.all(tables.map(count));
  expect(before).not.toContain(0);
  await server.runCron();
  expect(await Promise.all(tables.map(count))).toEqual(before);

  advanceClock(13 * DAY);
  await server.runCron();
  expect((await refresh(server, refresh_token)).status).toBe(200);

  advanceClock(400 * DAY);
  await server.runCron();
  expect(await Promise.all(tables.map(count))).toEqual(tables.map(() => 0));
  expect((await server.token(WEB)).status).toBe(200);
});

test("one run deletes a backlog in short steps, keeps what is live, and the status tells of both", async () => {
  const server = startFaultyServer();
  const series = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 60000)";
  await rows(`${series} INSERT INTO spent_ids SELECT 'old' || i, '', 1 FROM n`);
  await rows(`${series} INSERT INTO known_sources SELECT 'a' || i, 's', iif(i % 3, 1, 1e12) FROM n`);
  await rows(`${series} INSERT INTO grants (id, kind, status, account_id, account_epoch, client_id, client_epoch, scope,
    auth_time, created_at, expires_at, ends_at) SELECT i, 'code', 'active', '', 0, '', 0, '', 0, 0, iif(i % 3, 1, 1e12), 0 FROM n`);
  const upkeep = async () =>
    (await callerOf(server)("GET", "/status")).body.findings.find(({ check }) => check === "upkeep").level;
  expect(await upkeep()).toBe("warn");

  const before = server.d1.trips.length;
  await server.runCron();
  expect(server.d1.trips.length - before).toBeGreaterThan(36);
  expect([await count("spent_ids"), await upkeep()]).toEqual([0, "ok"]);
  for (const table of ["grants", "known_sources"]) {
    expect(await rows(`SELECT sum(expires_at = 1) AS old, sum(expires_at = 1e12) AS live FROM ${table}`)).toEqual([
      { old: 0, live: 20_000 },
    ]);
  }
});

test("a run that fails half way is taken up where it stopped", async () => {
  const server = startFaultyServer();
  await rows("UPDATE grants SET expires_at = 1");
  let trips = 0;
  server.d1.fault = () => (++trips > 14 ? "before" : undefined);
  await expect(server.runCron()).rejects.toThrow("did not answer");
  expect(await count("grants")).toBeGreaterThan(0);
  expect(await rows("SELECT 1 FROM upkeep WHERE name = 'grants' AND position > 0")).toHaveLength(1);
  await startServer().runCron();
  expect(await count("grants")).toBe(0);
});

test("the status warns of a database that nears D1's size limit", async () => {
  const { d1 } = startFaultyServer();
  const batch = async (statements) =>
    (await d1.binding.batch(statements)).map((result) => ({ ...result, meta: { ...result.meta, size_after: 8.5e9 } }));
  const { body } = await startAdmin({ DB: { prepare: d1.binding.prepare, batch } }).api("GET", "/status");
  expect(body.findings).toContainEqual({
    check: "database size",
    level: "warn",
    message: expect.stringMatching("8500 MB"),
  });
});
