import { cpus, totalmem } from "node:os";
import { PINNED } from "./cores.ts";
import { CONNECTIONS, type Figures } from "./load.ts";
import { measureFlows } from "./measures/flows.ts";
import { measureBundle, measureColdStart, measureMemory } from "./measures/footprint.ts";
import { measureRsa } from "./measures/rsa.ts";
import { measureScale } from "./measures/scale.ts";
import { measureTokens } from "./measures/tokens.ts";
import { measureVerifier, SLICE } from "./measures/verifier.ts";

const PLANS = {
  full: {
    schedule: { rounds: 15, seconds: 1, warmUpSeconds: 5 },
    flowSeconds: 6,
    starts: 9,
    callers: [1, 10_000, 50_000, 100_000],
  },
  quick: { schedule: { rounds: 7, seconds: 0.3, warmUpSeconds: 1.5 }, flowSeconds: 0.6, starts: 1, callers: [1, 500] },
};

export type Results = Awaited<ReturnType<typeof measure>>;

export async function measure(mode: keyof typeof PLANS, announce: (step: string) => void) {
  const { schedule, flowSeconds, starts, callers } = PLANS[mode];
  const step = <Result>(name: string, run: () => Promise<Result>): Promise<Result> => {
    announce(name);
    return run();
  };
  const es256 = await step("ES256 tokens", () => measureTokens("ES256", schedule));
  const rs256 = await step("RS256 tokens", () => measureTokens("RS256", schedule));
  const verify = await step("the verifier", () => measureVerifier(schedule));
  const scale = await step("refresh at scale", () => measureScale(schedule));
  const perToken = ({ perSecond }: Figures): number => perSecond * SLICE;
  return {
    mode,
    machine: {
      cpu: cpus()[0]?.model,
      cores: cpus().length,
      memoryGib: totalmem() / 2 ** 30,
      node: process.version,
      pinned: PINNED,
    },
    schedule: { ...schedule, connections: CONNECTIONS },
    ratios: {
      es256VsPeer: es256.ratio("ours", "peer"),
      rs256VsPeer: rs256.ratio("ours", "peer"),
      es256VsBare: es256.ratio("ours", "bare"),
      verifyVsJose: verify.ratio("verifier", "jose"),
      importedVsGenerated: es256.ratio("imported", "ours"),
      refreshAtScale: scale.ratio("large", "small"),
    },
    es256: es256.figures,
    rs256: rs256.figures,
    rsaSignatureMicroseconds: await step("RSA alone", measureRsa),
    verifiedPerSecond: { verifier: perToken(verify.figures.verifier), jose: perToken(verify.figures.jose) },
    refreshAtScale: scale.figures,
    ...(await step("the other flows", () => measureFlows(flowSeconds))),
    bundle: measureBundle(),
    coldStart: await step("cold starts", () => measureColdStart(starts)),
    memory: await step("memory", () => measureMemory(callers)),
  };
}
