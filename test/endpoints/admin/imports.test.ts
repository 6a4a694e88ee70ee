import { expect, test } from "vitest";
import { callerOf } from "../../support/admin.ts";
import { startFaultyServer } from "../../support/faulty-server.ts";
import { rows, useDemoData } from "../../support/server.ts";

useDemoData();

test("an import whose rows grow past D1's 2 MB is split, and stored whole", async () => {
  const server = startFaultyServer();
  const api = callerOf(server);
  const levels = Array.from({ length: 200 }, (_, index) => 2_000_000_000 + index);
  const tenants = [11, 12, 13, 14, 15].map((id) => ({ id, levels }));
  for (const { id } of tenants) await api("PUT", `/tenants/${id}`, { name: `t${id}`, levels });
  const users = Array.from({ length: 250 }, (_, index) => ({ nickname: `big-${index}`, apiuser: false }));
  const defaults = { tenants, permissions: Array.from({ length: 300 }, (_, index) => `a.${index}`) };
  expect((await api("POST", "/imports", { users, defaults })).status).toBe(200);

  await rows("UPDATE accounts SET attributes = json_object('note', ?) WHERE nickname GLOB 'big-*'", "€".repeat(16_000));
  expect((await api("POST", "/imports", { users: users.map((user) => ({ ...user, name: "Big" })) })).status).toBe(200);
  const { body } = await api("GET", "/users/big-249");
  expect([body.name, body.tenants, body.permissions.length, body.attributes.note.length]).toEqual([
    "Big",
    tenants,
    300,
    16_000,
  ]);
  expect(await rows("SELECT count(*) AS n FROM audit WHERE target GLOB 'big-*'")).toEqual([{ n: 500 }]);
});
