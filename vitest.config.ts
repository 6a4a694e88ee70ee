import { cloudflareTest, readD1Migrations } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";
import { newSec1Pems } from "./test/support/sec1.ts";

// Nothing may leave the machine during a test.
process.env.WRANGLER_SEND_METRICS = "false";
process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";

const model = { operations: Number(process.env.MODEL_OPERATIONS ?? 1500), seed: Number(process.env.MODEL_SEED ?? 1) };
const common = { testTimeout: 120_000, hookTimeout: 180_000, provide: { sec1: newSec1Pems(), model } };

// test/ mirrors src/. The command's tests run on Node, these run on Node and on workerd, and the rest on workerd.
const PORTABLE = "test/{model,protocol,verifier}/**/*.test.ts";
const ON_NODE = "test/{cli,project}/**/*.test.ts";
// The tests against released versions need git history, which `npm test` must do without.
const END_TO_END = "test/{e2e,release}/**/*.test.ts";

export default defineConfig({
  test: {
    silent: "passed-only",
    maxWorkers: 2,
    projects: [
      {
        plugins: [
          cloudflareTest(async () => ({
            wrangler: { configPath: "./wrangler.toml" },
            miniflare: { bindings: { TEST_MIGRATIONS: await readD1Migrations("migrations") } },
          })),
        ],
        test: { name: "worker", include: ["test/**/*.test.ts"], exclude: [ON_NODE, END_TO_END], ...common },
      },
      { test: { name: "node", include: [ON_NODE, PORTABLE], ...common } },
      { test: { name: "e2e", include: [END_TO_END], ...common } },
    ],
  },
});
