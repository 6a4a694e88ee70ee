import { expect, inject, test } from "vitest";
import { useDemoData } from "../support/server.ts";
import { OUTCOMES, play } from "./play.ts";

useDemoData();

const { operations, seed } = inject("model");

test(`the guarantees hold through ${operations} concurrent operations with faults`, {
  timeout: 120_000 + operations * 100,
}, async ({ annotate }) => {
  const tally = { operations: 0 };
  const unseen = () => OUTCOMES.filter((what) => !tally[what]);
  // Who wins a race decides what follows, so a rare outcome may take a few more runs.
  const goesOn = () => tally.operations < operations + (unseen().length > 0 ? 3000 : 0);
  for (let run = 0; goesOn(); run++) await play(seed + run, tally);
  await annotate(JSON.stringify(tally));
  expect(unseen()).toEqual([]);
});
