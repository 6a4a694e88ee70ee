import { expect, onTestFinished } from "vitest";
import { faultyD1, faultyKv, limitCrypto } from "./faults.ts";
import { startServer } from "./server.ts";

/** An isolate behind the fault layer. The test fails if it goes past one of production's limits. */
export function startFaultyServer(overrides = {}) {
  const [d1, kv] = [faultyD1(), faultyKv()];
  onTestFinished(limitCrypto());
  onTestFinished(() => expect([...d1.breaches, ...kv.breaches]).toEqual([]));

  const server = startServer({ DB: d1.binding, CODES: kv.binding, ...overrides });

  /** The storage calls that `action` makes, those after the reply included. */
  async function tripsOf(action) {
    const before = { d1: d1.trips.length, kv: kv.calls, rows: d1.rowsWritten };
    await action();
    return { d1: d1.trips.length - before.d1, kv: kv.calls - before.kv, rows: d1.rowsWritten - before.rows };
  }

  /** What the replies of `action` wait for: trips to the primary or KV one after another, and batches at a replica. */
  async function waitedFor(action) {
    const waits = { primary: 0, replica: 0 };
    server.waits = waits;
    try {
      await action();
    } finally {
      server.waits = undefined;
    }
    return waits;
  }

  return Object.assign(server, { d1, kv, tripsOf, waitedFor });
}
