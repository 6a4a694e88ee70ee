// What a seed stands for: a run of steps, each with its jump of the clock, its faults and its commands.
import * as fc from "fast-check";
import { DAY, HOUR, ISOLATES } from "./world.ts";

const weighted = (...pairs) =>
  fc.oneof(
    ...pairs.map(([weight, value]) => ({
      weight,
      arbitrary: value instanceof fc.Arbitrary ? value : fc.constant(value),
    })),
  );

const named = (...names) =>
  fc.record({ name: weighted(...names), isolate: fc.nat(ISOLATES - 1), pick: fc.nat(59), variant: fc.nat(7) });

const command = named(
  [22, "login"],
  [2, "deviceLogin"],
  [26, "exchange"],
  [28, "refresh"],
  [6, "narrow"],
  [8, "replay"],
  [2, "revoke"],
  [4, "logout"],
  [14, "use"],
  [6, "clientCredentials"],
  [5, "changeRights"],
  [2, "endGrants"],
  [1, "deleteResource"],
  [3, "sendLink"],
  [2, "useLinks"],
  [1, "voidLinks"],
  [3, "enterCode"],
  [2, "cron"],
  [2, "deploy"],
);

const location = fc.record({
  kv: fc.constantFrom("ok", "lagging", "down", "over-quota"),
  lagSeconds: weighted([1, 0], [3, fc.nat(60)], [1, 60]),
  replicaDown: weighted([7, false], [1, true]),
  dropsLateWork: weighted([3, false], [1, true]),
});

const step = fc.record({
  jump: weighted(
    [120, 0],
    [50, fc.integer({ min: 1, max: 10 })],
    [24, fc.constantFrom(29, 30, 31, 59, 60, 90)],
    [3, 600],
    [2, 9 * HOUR],
    [1, fc.constantFrom(13 * DAY, 14 * DAY)],
  ),
  locations: fc.array(location, { minLength: ISOLATES, maxLength: ISOLATES }),
  d1: weighted(
    [12, []],
    [10, fc.array(fc.constantFrom(null, null, "before", "after"), { maxLength: 10 })],
    [1, Array(20).fill("before")],
  ),
  clientsDown: weighted([2, false], [1, true]),
  commands: fc.array(command, { minLength: 1, maxLength: 5 }),
  /** Runs by itself, once the others have been checked. */
  alone: weighted([94, undefined], [6, named([2, "newSecret"], [2, "newClient"], [2, "lateRead"], [1, "outage"])]),
});

const steps = fc.noBias(fc.array(step, { minLength: 40, maxLength: 120, size: "max" }));

/** Races do not repeat exactly, so shrinking would mislead. Every fifth run has no replicas. */
export const planOf = async (seed) => ({
  replicas: seed % 5 !== 0,
  steps: (await fc.sample(steps, { seed, numRuns: 1 }))[0],
});
