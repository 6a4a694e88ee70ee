import type { Results } from "./measure.ts";
import { BASELINE } from "./measures/distance.ts";
import { type Table, tablesOf } from "./tables.ts";

function aligned(table: Table): string {
  const rows = table.map((row) => row.map((cell) => cell.replaceAll("`", "")));
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const pad = (cell: string, column: number): string => (column ? cell.padStart(width(column)) : cell.padEnd(width(0)));
  return rows.map((row) => row.map(pad).join("   ")).join("\n");
}

export function report(results: Results): string {
  const { cpu, pinned } = results.machine;
  const distances = `Simulated distances: the primary and KV 100 ms, a replica 10 ms. The baseline is commit ${BASELINE}.`;
  return [
    `${cpu}, ${pinned ? "one core for the servers and one for the load" : "not pinned to cores"}`,
    ...(results.distanceMs ? [distances] : []),
    ...[...tablesOf(results).values()].map(aligned),
  ].join("\n\n");
}
