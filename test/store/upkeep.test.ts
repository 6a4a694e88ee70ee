import { expect, test } from "vitest";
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

test("a backlog is deleted in bounded batches, over several runs", async () => {
  const server = startFaultyServer();
  await rows(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 50000)
    INSERT INTO spent_ids SELECT 'old' || i, '', 1 FROM n`);
  await server.runCron();
  expect(server.d1.trips.flat().length).toBeLessThanOrEqual(50);
  expect(await count("spent_ids")).toBe(13_000);
  await server.runCron();
  expect(await count("spent_ids")).toBe(0);
});
