// Other tests are only as strict as the fault layer, so it is held to its word here.
import { expect, test } from "vitest";
import { faultyD1, faultyKv } from "./faults.ts";
import { Invocation } from "./invocation.ts";
import { advanceClock, rows, useDemoData } from "./server.ts";

useDemoData();

const NAME = "SELECT name FROM tenants WHERE id = ?";
const ask = async (db, text = NAME, value = 1) => (await db.batch([db.prepare(text).bind(value)]))[0];
const rename = (name) => rows("UPDATE tenants SET name = ? WHERE id = 1", name);

function replicated(replica = {}) {
  const d1 = faultyD1();
  d1.replica = { on: true, ...replica };
  return { d1, primary: d1.binding, replica: () => d1.binding.withSession("first-unconstrained") };
}

test("a replica sees each write as many seconds late as it lags", async () => {
  advanceClock(0);
  await rename("first");
  const { primary, replica } = replicated({ lagSeconds: 20 });
  await rename("second");
  advanceClock(10);
  await rename("third");
  expect(await ask(primary)).toMatchObject({ results: [{ name: "third" }], meta: { served_by_primary: true } });
  for (const [seconds, name] of [
    [9, "first"],
    [1, "second"],
    [9, "second"],
    [1, "third"],
  ]) {
    advanceClock(seconds);
    for (const text of [NAME, `WITH found AS (${NAME}) SELECT * FROM found`])
      expect(await ask(replica(), text)).toMatchObject({ results: [{ name }], meta: { served_by_primary: false } });
  }
});

test("the primary and a replica fail apart, and without replicas the primary serves a session", async () => {
  const { d1, primary, replica } = replicated();
  d1.down = true;
  await expect(ask(primary)).rejects.toThrow("D1_ERROR");
  expect((await ask(replica())).results).toHaveLength(1);
  [d1.down, d1.replica.down] = [false, true];
  await expect(ask(replica())).rejects.toThrow("D1_ERROR");
  d1.replica.on = false;
  expect((await ask(replica())).meta.served_by_primary).toBe(true);
});

test("trips side by side count as one, and late work as none", async () => {
  const { d1, primary, replica } = replicated();
  const waits = { primary: 0, replica: 0 };
  await new Invocation({ waits }).run(async (context) => {
    context.waitUntil(ask(primary).then(() => ask(primary).then(() => ask(primary))));
    await ask(replica());
    await Promise.all([ask(primary), faultyKv().binding.get("key")]);
    await ask(replica());
    context.waitUntil(ask(replica()));
  });
  expect([waits, d1.trips.length]).toEqual([{ primary: 1, replica: 2 }, 7]);
});

test("the storage calls of dropped work never happen", async () => {
  const { d1, primary } = replicated();
  await new Invocation({ dropsLateWork: true }).run(async (context) => {
    await ask(primary);
    context.waitUntil(ask(primary, "UPDATE tenants SET name = ? WHERE id = 1", "late"));
  });
  await scheduler.wait(50);
  expect(d1.trips).toHaveLength(1);
});

test("a value over 2 MB and the 1,001st query of an invocation are breaches", async () => {
  const { d1, primary } = replicated();
  d1.down = true;
  await new Invocation().run(async () => {
    await primary.batch(Array(1000).fill(primary.prepare("SELECT 1"))).catch(() => undefined);
    expect(d1.breaches).toEqual([]);
    await ask(primary, NAME, "ä".repeat(1_000_001)).catch(() => undefined);
  });
  expect(d1.breaches).toEqual([expect.stringContaining("1,000 queries"), expect.stringContaining("2 MB")]);
});
