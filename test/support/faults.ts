// Wrappers round the real local bindings. They count calls, hold production's limits, and fail on request.
import { env } from "cloudflare:workers";
import { vi } from "vitest";
import { history } from "./history.ts";
import { currentInvocation } from "./invocation.ts";

const bytes = (text) => Buffer.byteLength(text);
const isWrite = ({ text }) => /\b(INSERT|UPDATE|DELETE)\b/.test(text);
const statement = (text, values = []) => ({ text, values, bind: (...bound) => statement(text, bound) });
const travel = (place, call) => currentInvocation()?.travel(place, call) ?? call();
const connectionLost = () => new Error("D1_ERROR: Network connection lost.");

/** The limits of D1 on the Paid plan that a batch goes past. */
function breachesOf(statements) {
  const breaches = [];
  const invocation = currentInvocation() ?? { queries: 0 };
  invocation.queries += statements.length;
  if (invocation.queries > 1000) breaches.push("more than 1,000 queries in one invocation");
  for (const { text, values } of statements) {
    const longest = Math.max(0, ...values.map((value) => bytes(String(value))));
    if (values.length > 100) breaches.push(`more than 100 bound values: ${text}`);
    if (bytes(text) > 100_000) breaches.push("a statement over 100 KB");
    if (longest > 2_000_000) breaches.push(`a bound value over 2 MB: ${text}`);
    if (longest > 50 && /\b(LIKE|GLOB)\b/.test(text)) breaches.push("a pattern over 50 bytes");
  }
  return breaches;
}

/**
 * `fault({ writes })` is asked before each trip to the primary: "before" fails it, "after" fails it once it has
 * committed. `down` fails all of them. Breaches of a limit are collected, since the Worker would hide them in a 503.
 *
 * With `replica.on`, a session's reads go to a replica. It starts out level with the primary, and from then on sees
 * each write `replica.lagSeconds` late. `replica.down` fails its trips.
 */
export function faultyD1(real = env.DB) {
  const control = {
    down: false,
    fault: () => undefined,
    replica: { on: false, lagSeconds: 0, down: false },
    trips: [],
    replicaTrips: 0,
    rowsWritten: 0,
    breaches: [],
  };
  history.layers.add(control);

  async function run(statements, served_by_primary) {
    const results = await real.batch(statements.map(({ text, values }) => real.prepare(text).bind(...values)));
    for (const { meta } of results) {
      meta.served_by_primary = served_by_primary;
      control.rowsWritten += meta.rows_written;
    }
    return results;
  }

  async function atPrimary(statements) {
    const writes = statements.some(isWrite);
    const fault = control.down ? "before" : await control.fault({ writes });
    if (fault === "before") throw connectionLost();
    if (writes) await history.record(real);
    const results = await run(statements, true);
    if (fault === "after") throw connectionLost();
    return results;
  }

  async function atReplica(statements) {
    if (control.replica.down) throw connectionLost();
    control.replicaTrips++;
    return run(await history.asOf(control.replica.lagSeconds ?? 0, statements), false);
  }

  const send = (place, statements) =>
    travel(place, () => {
      control.trips.push(statements);
      control.breaches.push(...breachesOf(statements));
      return place === "primary" ? atPrimary(statements) : atReplica(statements);
    });

  const prepare = (text) => statement(text);
  control.binding = {
    prepare,
    batch: (statements) => send("primary", statements),
    withSession(constraint = "first-unconstrained") {
      // A session never reads behind what it has seen at the primary.
      let needsPrimary = constraint !== "first-unconstrained";
      return {
        prepare,
        batch(statements) {
          needsPrimary ||= !control.replica.on || statements.some(isWrite);
          return send(needsPrimary ? "primary" : "replica", statements);
        },
      };
    },
  };
  return control;
}

/** A `fault` that strikes the next `count` trips that write. */
export const nextWrites = (count, how) => {
  let left = count;
  return ({ writes }) => (writes && left-- > 0 ? how : undefined);
};

const LAG_MS = 60_000;
const writtenAt = new Map();

/** One location's view of KV. `mode` is "ok", "lagging" (also caches misses), "down" or "over-quota". */
export function faultyKv(real = env.CODES) {
  const control = { mode: "ok", calls: 0, breaches: [] };
  const missedAt = new Map();
  const recent = (times, key) => Date.now() - (times.get(key) ?? Number.NEGATIVE_INFINITY) < LAG_MS;

  function enter(key) {
    control.calls++;
    if (!key || bytes(key) > 512) control.breaches.push("a key that is empty or over 512 bytes");
    if (control.mode === "down") throw new Error("KV failed: 500 Internal Server Error");
  }

  const calls = {
    async get(key, type) {
      enter(key);
      const hidden = control.mode === "lagging" && (recent(writtenAt, key) || recent(missedAt, key));
      const value = hidden ? null : await real.get(key, type);
      if (value === null && !recent(missedAt, key)) missedAt.set(key, Date.now());
      return value;
    },
    async put(key, value, options) {
      enter(key);
      if (!(options?.expirationTtl >= 60)) control.breaches.push("a TTL under 60 seconds");
      if (Date.now() - writtenAt.get(key) < 1000) control.breaches.push("two writes to a key in one second");
      if (control.mode === "over-quota") throw new Error("KV put() limit exceeded for the day.");
      writtenAt.set(key, Date.now());
      await real.put(key, value, options);
    },
  };
  control.binding = {
    get: (...args) => travel("primary", () => calls.get(...args)),
    put: (...args) => travel("primary", () => calls.put(...args)),
  };
  return control;
}

/** The real limiters run on the real clock, which a test cannot move. This one never objects. */
export const NO_LIMITERS = {
  TRY_LIMITER: { limit: async () => ({ success: true }) },
  ADDRESS_LIMITER: { limit: async () => ({ success: true }) },
};

/** Production refuses PBKDF2 above 100,000 rounds, and a local run does not. Gives the function that lifts the limit. */
export function limitCrypto() {
  const spies = ["deriveBits", "deriveKey"].map((method) => {
    const real = Object.getPrototypeOf(crypto.subtle)[method];
    return vi.spyOn(crypto.subtle, method).mockImplementation(async (algorithm, ...rest) => {
      if (algorithm.iterations > 100_000) throw new Error("PBKDF2 above 100,000 rounds is not supported.");
      return real.call(crypto.subtle, algorithm, ...rest);
    });
  });
  return () => {
    for (const spy of spies) spy.mockRestore();
  };
}
