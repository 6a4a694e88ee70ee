import { Connection } from "./connection.ts";

export interface Workload {
  origin: string;
  connections?: number;
  /** A warm-up that even a quick run must give it. */
  leastWarmUpSeconds?: number;
  /** One unit of work. False ends this connection's loop: the prepared input has run out. */
  step(connection: Connection): Promise<unknown>;
  /** Runs before each round, outside the measured time. */
  prepare?(): Promise<void>;
  /** Runs after each round, outside the measured time, and throws unless the replies were right. */
  validate?(): Promise<void>;
}

export interface Figures {
  perSecond: number;
  p50Ms: number;
  p99Ms: number;
  /** The share of its core that the load generator used. Near 1, it would be the limit. */
  loadCpu: number;
}

export interface Schedule {
  rounds: number;
  seconds: number;
  warmUpSeconds: number;
}

export const CONNECTIONS = 16;

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share + 0.5)] ?? Number.NaN;
}

export const median = (values: number[]): number => percentile(values, 0.5);

/** A closed loop: each connection sends its next request when the last one is answered. */
export async function runRound(workload: Workload, seconds: number): Promise<Figures> {
  await workload.prepare?.();
  const { connections: length = CONNECTIONS } = workload;
  const connections = await Promise.all(Array.from({ length }, () => Connection.open(workload.origin)));
  const latencies: number[] = [];
  const [start, cpu] = [performance.now(), process.cpuUsage()];
  try {
    await Promise.all(
      connections.map(async (connection) => {
        for (let sent = start; sent - start < seconds * 1000; sent = performance.now()) {
          if ((await workload.step(connection)) === false) break;
          latencies.push(performance.now() - sent);
        }
      }),
    );
  } finally {
    for (const connection of connections) connection.close();
  }
  const [elapsedMs, { user, system }] = [performance.now() - start, process.cpuUsage(cpu)];
  await workload.validate?.();
  return {
    perSecond: (latencies.length * 1000) / elapsedMs,
    p50Ms: median(latencies),
    p99Ms: percentile(latencies, 0.99),
    loadCpu: (user + system) / 1000 / elapsedMs,
  };
}

export interface Comparison<Name extends string> {
  /** The median of each figure over the rounds. */
  figures: Record<Name, Figures>;
  /** The median of the rounds' throughput ratios, which cancels drift in the machine's speed. */
  ratio(of: Name, to: Name): number;
}

/** Warms each workload up, then takes them in turn, in the opposite order every other round. */
export async function compare<Name extends string>(
  workloads: Record<Name, Workload>,
  schedule: Schedule,
): Promise<Comparison<Name>> {
  const entries = Object.entries(workloads) as [Name, Workload][];
  for (const [, workload] of entries)
    await runRound(workload, Math.max(schedule.warmUpSeconds, workload.leastWarmUpSeconds ?? 0));
  const rounds: Record<Name, Figures>[] = [];
  for (let index = 0; index < schedule.rounds; index++) {
    const round = {} as Record<Name, Figures>;
    for (const [name, workload] of index % 2 ? entries.toReversed() : entries)
      round[name] = await runRound(workload, schedule.seconds);
    rounds.push(round);
  }
  const summary = (name: Name): Figures => {
    const of = (figure: keyof Figures): number => median(rounds.map((round) => round[name][figure]));
    return { perSecond: of("perSecond"), p50Ms: of("p50Ms"), p99Ms: of("p99Ms"), loadCpu: of("loadCpu") };
  };
  return {
    figures: Object.fromEntries(entries.map(([name]) => [name, summary(name)])) as Record<Name, Figures>,
    ratio: (of, to) => median(rounds.map((round) => round[of].perSecond / round[to].perSecond)),
  };
}

/** Does a fixed amount of work over a few connections. */
export async function repeat(
  origin: string,
  count: number,
  step: (connection: Connection, index: number) => Promise<unknown>,
  connections = CONNECTIONS,
): Promise<Figures> {
  let next = 0;
  const limitSeconds = 900;
  return runRound(
    { origin, connections, step: async (connection) => next < count && step(connection, next++) },
    limitSeconds,
  );
}
