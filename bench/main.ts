import { parseArgs } from "node:util";
import { MEASURES, type MeasureName, measure } from "./measure.ts";
import { report } from "./report.ts";

const { quick, json, only } = parseArgs({
  options: { quick: { type: "boolean" }, json: { type: "boolean" }, only: { type: "string", multiple: true } },
}).values;

const known = Object.keys(MEASURES);
const names = only?.flatMap((list) => list.split(",")) ?? known;
const unknown = names.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`There is no measure "${unknown}". --only takes ${known.join(", ")}.`);
  process.exit(2);
}

const announce = (name: string): void => void (json || console.error(`Measuring ${name}…`));
const results = await measure(quick ? "quick" : "full", names as MeasureName[], announce);

const rounded = (_key: string, value: unknown): unknown =>
  typeof value === "number" ? Number(value.toFixed(3)) : value;

console.log(json ? JSON.stringify(results, rounded, 2) : report(results));
