// Wrappers round the real local bindings. They count calls, hold production's limits, and fail on request.
import { env } from "cloudflare:workers";
import { vi } from "vitest";

const bytes = (text) => new TextEncoder().encode(text).length;
const isWrite = ({ text }) => /\b(INSERT|UPDATE|DELETE)\b/.test(text);

/**
 * `fault({ writes })` is asked before each trip: "before" fails it, "after" fails it once it has committed.
 * `down` fails all of them. Breaches of a production limit are collected, since the Worker would hide them in a 503.
 */
export function faultyD1(real = env.DB) {
  const control = { down: false, fault: () => undefined, trips: [], rowsWritten: 0, breaches: [] };
  const statement = (text, values = []) => ({ text, values, bind: (...bound) => statement(text, bound) });

  control.binding = {
    prepare: (text) => statement(text),
    async batch(statements) {
      control.trips.push(statements);
      if (statements.length > 50) control.breaches.push("more than 50 queries");
      for (const { text, values } of statements) {
        if (values.length > 100) control.breaches.push(`more than 100 bound values: ${text}`);
        if (bytes(text) > 100_000) control.breaches.push("a statement over 100 KB");
        if (/\b(LIKE|GLOB)\b/.test(text) && values.some((value) => bytes(String(value)) > 50))
          control.breaches.push("a pattern over 50 bytes");
      }
      const fault = control.down ? "before" : await control.fault({ writes: statements.some(isWrite) });
      if (fault === "before") throw new Error("D1_ERROR: Network connection lost.");
      const results = await real.batch(statements.map(({ text, values }) => real.prepare(text).bind(...values)));
      for (const { meta } of results) control.rowsWritten += meta.rows_written;
      if (fault === "after") throw new Error("D1_ERROR: Network connection lost.");
      return results;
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

  control.binding = {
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
