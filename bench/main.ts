import { parseArgs } from "node:util";
import { measure } from "./measure.ts";
import { report } from "./report.ts";

const { quick, json } = parseArgs({ options: { quick: { type: "boolean" }, json: { type: "boolean" } } }).values;

const results = await measure(quick ? "quick" : "full", (step) => json || console.error(`Measuring ${step}…`));

const rounded = (_key: string, value: unknown): unknown =>
  typeof value === "number" ? Number(value.toFixed(3)) : value;

console.log(json ? JSON.stringify(results, rounded, 2) : report(results));
