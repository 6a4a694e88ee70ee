import type { Figures } from "./load.ts";
import type { Results } from "./measure.ts";

const TARGETS: Results["ratios"] = {
  es256VsPeer: 2,
  rs256VsPeer: 1.2,
  es256VsBare: 0.75,
  verifyVsJose: 0.9,
  importedVsGenerated: 0.9,
  refreshAtScale: 0.9,
};

const row = (name: string, ...cells: string[]): string =>
  name.padEnd(32) + cells.map((cell) => cell.padStart(12)).join("");

const table = (title: string, figures: Record<string, Figures>): string[] => [
  "",
  row(title, "per second", "p50 ms", "p99 ms", "load CPU"),
  ...Object.entries(figures).map(([name, { perSecond, p50Ms, p99Ms, loadCpu }]) =>
    row(`  ${name}`, perSecond.toFixed(0), p50Ms.toFixed(1), p99Ms.toFixed(1), `${(loadCpu * 100).toFixed(0)}%`),
  ),
];

export function report(results: Results): string {
  const { machine, rsaSignatureMicroseconds: rsa, verifiedPerSecond, bundle, coldStart } = results;
  return [
    `${machine.cpu}, ${machine.pinned ? "one core for the servers and one for the load" : "not pinned to cores"}`,
    ...table("Client credentials, ES256", results.es256),
    ...table("Client credentials, RS256", results.rs256),
    ...table("Refresh by table size", results.refreshAtScale),
    ...table("Flows", results.flows),
    ...table("Tokens over one connection", results.tokenLatency),
    "",
    row("With 100 ms a storage call", "p50 ms"),
    ...Object.entries(results.distantMs).map(([name, ms]) => row(`  ${name}`, ms.toFixed(0))),
    "",
    `One RSA signature: ${rsa.workerd.toFixed(0)} µs on workerd, ${rsa.node.toFixed(0)} µs on Node`,
    `Tokens verified a second: ${verifiedPerSecond.verifier.toFixed(0)} by the verifier, ${verifiedPerSecond.jose.toFixed(0)} by jwtVerify`,
    `Bundle: ${bundle.kib.toFixed(0)} KiB, ${bundle.gzipKib.toFixed(0)} KiB gzipped`,
    `First token on a cold isolate: ${coldStart.firstTokenMs.toFixed(0)} ms, admin code ${coldStart.adminEvaluated ? "" : "not "}evaluated`,
    `Heap: ${results.memory.map(({ callers, heapMib }) => `${heapMib.toFixed(1)} MiB after ${callers}`).join(", ")} callers`,
    "",
    row("Ratios", "measured", "target"),
    ...(Object.keys(TARGETS) as (keyof typeof TARGETS)[]).map((key) =>
      row(
        `  ${key}`,
        results.ratios[key].toFixed(2),
        TARGETS[key].toFixed(2),
        results.ratios[key] >= TARGETS[key] ? "met" : "missed",
      ),
    ),
  ].join("\n");
}
