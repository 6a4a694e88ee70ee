import { cpus, totalmem } from "node:os";
import { PINNED } from "./cores.ts";
import { CONNECTIONS } from "./load.ts";
import { measureConsole } from "./measures/console.ts";
import { type Call, measureDistance } from "./measures/distance.ts";
import { measureFlows } from "./measures/flows.ts";
import { measureBundle, measureColdStart, measureMemory } from "./measures/footprint.ts";
import { measureGateway } from "./measures/gateway.ts";
import { measureRsa } from "./measures/rsa.ts";
import { measureScale } from "./measures/scale.ts";
import { measureTokens } from "./measures/tokens.ts";
import { measureVerifier, SLICE } from "./measures/verifier.ts";

const PLANS = {
  full: {
    schedule: { rounds: 21, seconds: 1, warmUpSeconds: 4 },
    flowSeconds: 4,
    starts: 7,
    callers: [1, 10_000, 40_000],
  },
  quick: { schedule: { rounds: 7, seconds: 0.3, warmUpSeconds: 1.5 }, flowSeconds: 0.6, starts: 1, callers: [1, 500] },
};

type Plan = (typeof PLANS)["full"];

/** Each measure gives its part of the results. `--only` takes these names. */
export const MEASURES = {
  async distance({ starts }: Plan) {
    const distanceMs = await measureDistance(starts);
    const gain = (call: Call): number => distanceMs.baseline[call].idle / distanceMs.ours[call].idle;
    const ratios = {
      idleTokenVsBaseline: gain("clientCredentials"),
      idleExchangeVsBaseline: gain("codeExchange"),
      idleRefreshVsBaseline: gain("refresh"),
    };
    return { ratios, distanceMs };
  },

  async es256({ schedule }: Plan) {
    const { ratio, figures } = await measureTokens("ES256", schedule);
    const ratios = {
      es256VsPeer: ratio("ours", "peer"),
      es256VsBare: ratio("ours", "bare"),
      importedVsGenerated: ratio("imported", "ours"),
    };
    return { ratios, es256: figures };
  },

  async rs256({ schedule }: Plan) {
    const { ratio, figures } = await measureTokens("RS256", schedule);
    const ratios = { rs256VsBare: ratio("ours", "bare"), rs256VsPeer: ratio("ours", "peer") };
    return { ratios, rs256: figures, rsaSignatureMicroseconds: await measureRsa() };
  },

  async verifier({ schedule }: Plan) {
    const { ratio, figures } = await measureVerifier(schedule);
    const verifiedPerSecond = { verifier: figures.verifier.perSecond * SLICE, jose: figures.jose.perSecond * SLICE };
    return { ratios: { verifyVsJose: ratio("verifier", "jose") }, verifiedPerSecond };
  },

  async gateway({ schedule }: Plan) {
    const { ratio, figures } = await measureGateway(schedule);
    const ratios = {
      gatewayVsForwarding: ratio("byToken", "forwarding"),
      precautionsVsForwarding: ratio("careful", "forwarding"),
    };
    return { ratios, gateway: figures };
  },

  async scale({ schedule }: Plan) {
    const { ratio, figures } = await measureScale(schedule);
    return { ratios: { refreshAtScale: ratio("large", "small") }, refreshAtScale: figures };
  },

  async console({ schedule }: Plan) {
    const consoleMs = await measureConsole(schedule);
    const consoleAtScale = Math.min(...Object.values(consoleMs).map(({ smallMs, largeMs }) => smallMs / largeMs));
    return { ratios: { consoleAtScale }, consoleMs };
  },

  flows: async ({ flowSeconds }: Plan) => ({ ratios: {}, ...(await measureFlows(flowSeconds)) }),

  async footprint({ starts, callers }: Plan) {
    // One start is short and noisy, so it takes more of them than the distances do.
    const coldStart = await measureColdStart(2 * starts + 1);
    const ratios = {
      coldStartVsBaseline: coldStart.baselineMs / coldStart.firstTokenMs,
      oneFileStartVsBaseline: coldStart.baselineMs / coldStart.oneFileMs,
    };
    return { ratios, bundle: measureBundle(), coldStart, memory: await measureMemory(callers) };
  },
};

export type MeasureName = keyof typeof MEASURES;

type Part<Name extends MeasureName> = Awaited<ReturnType<(typeof MEASURES)[Name]>>;

/** What a run of all the measures finds. */
export type Findings = Part<"distance"> &
  Part<"es256"> &
  Part<"rs256"> &
  Part<"verifier"> &
  Part<"gateway"> &
  Part<"scale"> &
  Part<"console"> &
  Part<"flows"> &
  Part<"footprint">;

export type Ratios = Findings["ratios"];

export interface Results extends Partial<Omit<Findings, "ratios">> {
  mode: keyof typeof PLANS;
  machine: { cpu: string | undefined; cores: number; memoryGib: number; node: string; pinned: boolean };
  schedule: Plan["schedule"] & { connections: number };
  ratios: Partial<Ratios>;
}

export async function measure(
  mode: keyof typeof PLANS,
  names: MeasureName[],
  announce: (name: string) => void,
): Promise<Results> {
  const results: Results = {
    mode,
    machine: {
      cpu: cpus()[0]?.model,
      cores: cpus().length,
      memoryGib: totalmem() / 2 ** 30,
      node: process.version,
      pinned: PINNED,
    },
    schedule: { ...PLANS[mode].schedule, connections: CONNECTIONS },
    ratios: {},
  };
  for (const name of names) {
    announce(name);
    const { ratios, ...figures } = await MEASURES[name](PLANS[mode]);
    Object.assign(results.ratios, ratios);
    Object.assign(results, figures);
  }
  return results;
}
