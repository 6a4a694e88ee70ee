import * as fc from "fast-check";
import { expect, inject, test } from "vitest";
import { unixNow } from "../support/keys.ts";
import { advanceClock, useDemoData } from "../support/server.ts";
import { COMMANDS } from "./commands.ts";
import { ISOLATES, isDead, World } from "./world.ts";

useDemoData();

const { operations, seed } = inject("model");

const weighted = (...pairs) =>
  fc.oneof(
    ...pairs.map(([weight, value]) => ({
      weight,
      arbitrary: value instanceof fc.Arbitrary ? value : fc.constant(value),
    })),
  );

const command = fc.record({
  name: weighted(
    [10, "login"],
    [12, "exchange"],
    [14, "refresh"],
    [3, "replay"],
    [1, "revoke"],
    [8, "use"],
    [3, "clientCredentials"],
    [2, "changeRights"],
    [1, "endGrants"],
    [2, "deploy"],
  ),
  isolate: fc.nat(ISOLATES - 1),
  pick: fc.nat(59),
  variant: fc.nat(7),
});

const step = fc.record({
  jump: weighted(
    [60, 0],
    [25, fc.integer({ min: 1, max: 10 })],
    [12, fc.constantFrom(29, 30, 31, 59, 60)],
    [2, 600],
    [1, fc.constantFrom(13 * 86_400, 14 * 86_400)],
  ),
  kv: fc.array(fc.constantFrom("ok", "lagging", "down", "over-quota"), { minLength: ISOLATES, maxLength: ISOLATES }),
  d1: weighted(
    [5, []],
    [4, fc.array(fc.constantFrom(null, null, "before", "after"), { maxLength: 10 })],
    [1, Array(20).fill("before")],
  ),
  commands: fc.array(command, { minLength: 1, maxLength: 5 }),
});

async function play(steps, tally) {
  const world = await World.create(tally);
  for (const { jump, kv, d1, commands } of steps) {
    advanceClock(jump);
    Object.assign(world, { faultPlan: [...d1], faultsInStep: 0, taken: new Set() });
    for (const [index, mode] of kv.entries()) world.isolates[index].kv.mode = mode;
    const checks = await Promise.all(
      commands.map((each) => COMMANDS[each.name](world, world.isolates[each.isolate], each)),
    );
    // A command that found nothing to act on gives no check, and is not counted.
    for (const check of checks.filter(Boolean)) {
      await check();
      world.count("operations");
    }
    for (const grant of world.grants.filter(isDead)) grant.deadAt ??= unixNow();
  }
  expect(world.layers.flatMap(({ breaches }) => breaches)).toEqual([]);
}

test(`the guarantees hold through ${operations} concurrent operations with faults`, {
  timeout: 120_000 + operations * 100,
}, async ({ annotate }) => {
  const tally = { operations: 0 };
  const run = fc.noBias(fc.array(step, { minLength: 20, maxLength: 80, size: "max" }));
  for (let round = 0; tally.operations < operations; round++) {
    // Races do not repeat exactly, so shrinking would mislead. The report has the seed and the whole run.
    await fc.assert(
      fc.asyncProperty(run, (steps) => play(steps, tally)),
      { seed: seed + round, numRuns: 1, endOnFailure: true },
    );
  }
  await annotate(JSON.stringify(tally));
  const reached =
    "503 codes exchanges refreshes refusedRefreshes thefts lateRetries revocations usesPassed usesRefused accountChanges keyRotations";
  expect(reached.split(" ").filter((what) => !tally[what])).toEqual([]);
});
