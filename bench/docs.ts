// Brings the tables of docs/performance.md and its chart up to date with docs/performance.json.
import { readFileSync, writeFileSync } from "node:fs";
import { chartOf } from "./chart.ts";
import type { Findings, Results } from "./measure.ts";
import { tablesOf } from "./tables.ts";

const results = JSON.parse(readFileSync("docs/performance.json", "utf8")) as Results & Findings;
const tables = tablesOf(results);

const line = (cells: string[]): string => `| ${cells.join(" | ")} |\n`;

const page = readFileSync("docs/performance.md", "utf8").replace(
  /(<!-- table: (\w+) -->\n\n)(?:\|.*\n)*/g,
  (_table, marker: string, name: string) => {
    const [heading, ...rows] = tables.get(name) ?? [];
    if (!heading) throw new Error(`docs/performance.json has no figures for "${name}". Run all the measures.`);
    return `${marker}${line(heading)}|${"---|".repeat(heading.length)}\n${rows.map(line).join("")}`;
  },
);

writeFileSync("docs/performance.md", page);
writeFileSync("docs/performance.svg", chartOf(results));
