// The results as tables, for the terminal and for the docs.
import type { Figures } from "./load.ts";
import type { Ratios, Results } from "./measure.ts";

/** The first row is the heading. */
export type Table = string[][];

const TARGETS: Record<keyof Ratios, [meaning: string, target?: number]> = {
  idleTokenVsBaseline: ["Client credentials, idle and far away, against the baseline", 10],
  idleExchangeVsBaseline: ["Code exchange, likewise", 3],
  idleRefreshVsBaseline: ["Refresh, likewise", 2.5],
  coldStartVsBaseline: ["The first token of a cold isolate, with no distance, against the baseline", 1],
  oneFileStartVsBaseline: ["The same when plain `wrangler deploy` has made one file of the Worker"],
  es256VsPeer: ["ES256 tokens a second, against oidc-provider", 2],
  es256VsBare: ["The same against the bare Worker", 0.75],
  rs256VsPeer: ["RS256 tokens a second, against oidc-provider"],
  rs256VsBare: ["The same against the bare Worker", 0.9],
  importedVsGenerated: ["An imported (scrypt) secret against a generated one, warm", 0.9],
  verifyVsJose: ["The verifier against plain `jwtVerify`, on workerd", 0.9],
  gatewayVsForwarding: ["The gateway with a token, against a Worker that only forwards", 0.8],
  precautionsVsForwarding: ["The gateway's precautions without any authentication, likewise"],
  refreshAtScale: ["Refresh with 100,000 accounts and 1,000,000 grants, against a tenth", 0.9],
  consoleAtScale: ["The console's pages at that size, against a tenth: the worst ratio", 0.5],
};

const LABELS: Record<string, string> = {
  clientCredentials: "Client credentials",
  importedSecret: "Client credentials, imported secret",
  jwks: "JWKS",
  headerCheck: "Header check",
  tokenCheck: "Token check",
  introspection: "Introspection",
  codeExchange: "Code exchange",
  refresh: "Refresh",
  singleSignOn: "Single sign-on",
  login: "Login with a password",
  passwordGrant: "Password grant",
  ours: "ipim-edge-auth",
  imported: "The same, imported secret",
  peer: "oidc-provider",
  bare: "Bare Worker",
  byToken: "Gateway, with a token",
  byHeaders: "Gateway, with headers",
  forwarding: "A Worker that only forwards",
  careful: "The same with the gateway's precautions",
  large: "1,000,000 grants",
  small: "100,000 grants",
  idle: "Alone",
  whileHashing: "While another connection logs in",
};

const figure = (value: number): string => value.toLocaleString("en", { maximumFractionDigits: value < 10 ? 1 : 0 });

const throughput = (title: string, figures: Record<string, Figures> | undefined): Table | undefined =>
  figures && [
    [title, "A second", "p50 ms", "p99 ms", "Load generator's CPU"],
    ...Object.entries(figures).map(([name, { perSecond, p50Ms, p99Ms, loadCpu }]) => [
      LABELS[name] ?? name,
      ...[perSecond, p50Ms, p99Ms].map(figure),
      `${Math.round(loadCpu * 100)}%`,
    ]),
  ];

function distance({ distanceMs }: Results): Table | undefined {
  if (!distanceMs) return undefined;
  const baseline = new Map(Object.entries(distanceMs.baseline));
  return [
    ["Milliseconds", "Cold", "Idle", "Warm", "Baseline cold", "Baseline idle", "Baseline warm"],
    ...Object.entries(distanceMs.ours).map(([call, ours]) => [
      LABELS[call] ?? call,
      ...[ours, baseline.get(call) ?? {}].flatMap((states) => Object.values<number>(states).map(figure)),
    ]),
  ];
}

const cold = ({ coldStart }: Results): Table | undefined =>
  coldStart && [
    ["Uploaded by", "First token, ms"],
    ["`ipim-auth deploy`", figure(coldStart.firstTokenMs)],
    ["Plain `wrangler deploy`", figure(coldStart.oneFileMs)],
    ["The baseline, by either", figure(coldStart.baselineMs)],
    ...(coldStart.adminEvaluated ? [["Warning: the admin code was evaluated", ""]] : []),
  ];

const consolePages = ({ consoleMs }: Results): Table | undefined =>
  consoleMs && [
    ["Page", "ms with 10,000 accounts", "ms with 100,000 accounts"],
    ...Object.entries(consoleMs).map(([page, { smallMs, largeMs }]) => [page, figure(smallMs), figure(largeMs)]),
  ];

function targets({ ratios }: Results): Table {
  const rows = Object.entries(TARGETS).flatMap(([key, [meaning, target]]) => {
    const ratio = ratios[key as keyof Ratios];
    if (ratio === undefined) return [];
    const verdict = target === undefined ? "none" : `${target}, ${ratio >= target ? "met" : "missed"}`;
    return [[meaning, `\`${key}\``, ratio.toFixed(2), verdict]];
  });
  return [["Ratio", "Key", "Measured", "Target"], ...rows];
}

function details(results: Results): Table {
  const { rsaSignatureMicroseconds: rsa, verifiedPerSecond: verified, bundle, memory } = results;
  const rows = [
    bundle && ["The Worker's code", `${figure(bundle.gzipKib)} KiB gzipped, ${figure(bundle.kib)} KiB plain`],
    memory && [
      `JavaScript heap after ${memory.map(({ callers }) => figure(callers)).join("; ")} distinct clients`,
      `${memory.map(({ heapMib }) => heapMib.toFixed(1)).join("; ")} MiB`,
    ],
    rsa && ["One RSA-2048 signature", `${figure(rsa.workerd)} µs on workerd, ${figure(rsa.node)} µs on Node`],
    verified && [
      "Tokens verified a second",
      `${figure(verified.verifier)} by the verifier, ${figure(verified.jose)} by \`jwtVerify\``,
    ],
  ];
  return [["What", "Measured"], ...rows.filter((row) => row !== undefined)];
}

/** By name, in the order of the report. A table whose measure was not run is left out. */
export function tablesOf(results: Results): Map<string, Table> {
  const tables = {
    distance: distance(results),
    cold: cold(results),
    es256: throughput("Client credentials, ES256", results.es256),
    rs256: throughput("Client credentials, RS256", results.rs256),
    gateway: throughput("A product of 1 KB", results.gateway),
    scale: throughput("Refresh by table size", results.refreshAtScale),
    console: consolePages(results),
    flows: throughput("Flow", results.flows),
    hashing: throughput("Tokens over one connection", results.tokenLatency),
    details: details(results),
    targets: targets(results),
  };
  return new Map(Object.entries(tables).flatMap(([name, table]) => (table?.[1] ? [[name, table] as const] : [])));
}
