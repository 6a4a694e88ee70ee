// Plays the run of one seed. Each command acts at the same time as the others of its step, and gives a check that
// runs when all have finished. One that finds nothing to act on gives none, and is not counted.
import assert from "node:assert/strict";
import { unixNow } from "../support/keys.ts";
import * as alone from "./commands/alone.ts";
import * as changes from "./commands/changes.ts";
import * as credentials from "./commands/credentials.ts";
import * as sessions from "./commands/sessions.ts";
import * as tokens from "./commands/tokens.ts";
import { planOf } from "./plan.ts";
import { isDead } from "./rules.ts";
import { HOUR, World } from "./world.ts";

const COMMANDS = { ...sessions, ...tokens, ...changes, ...credentials, ...alone };

/** What a test must have seen happen, or it has shown too little. */
export const OUTCOMES = `503 codes deviceGrants exchanges refreshes refusedRefreshes refusedScopes thefts lateRetries
  revocations logouts notices usesPassed usesRefused accountChanges deletedResources keyRotations newSecrets newClients
  lateReads outages replicaReads linksUsed linksRefused factorsPassed factorsRefused`.split(/\s+/);

async function playStep(world, step) {
  if (step.jump >= HOUR) await world.notices.expectDelivered();
  world.begin(step);
  const act = (command) => COMMANDS[command.name](world, world.isolates[command.isolate], command);
  for (const check of (await Promise.all(step.commands.map(act))).filter(Boolean)) {
    await check();
    world.count("operations");
  }
  for (const grant of world.grants.filter(isDead)) grant.deadAt ??= unixNow();
  world.notices.expectOnlyOfEndedSessions();
  if (!step.alone) return;
  world.taken.clear();
  await act(step.alone);
  world.count("operations");
}

/** Adds what happened to `tally`, and throws if a guarantee was broken. */
export async function play(seed, tally) {
  const { replicas, steps } = await planOf(seed);
  const world = new World(tally, replicas);
  let at = "the start";
  try {
    await world.populate();
    await credentials.enrol(world);
    for (const [index, step] of steps.entries()) {
      at = { index, ...step };
      await playStep(world, step);
    }
    at = "the end";
    await world.notices.expectDelivered();
    await alone.refreshAll(world);
    assert.deepEqual(
      world.layers.flatMap(({ breaches }) => breaches),
      [],
    );
  } catch (cause) {
    throw new Error(`Seed ${seed} failed at ${JSON.stringify(at)}: ${cause.message}`, { cause });
  } finally {
    world.close();
  }
}
