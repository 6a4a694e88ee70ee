import { cloudflareTest, readD1Migrations } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";

// Nothing may leave the machine during a test.
process.env.WRANGLER_SEND_METRICS = "false";
process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";

const patience = { testTimeout: 120_000, hookTimeout: 180_000 };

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
        test: { name: "worker", include: ["test/{worker,portable}/**/*.test.ts"], ...patience },
      },
      { test: { name: "node", include: ["test/{node,portable}/**/*.test.ts"], ...patience } },
      { test: { name: "e2e", include: ["test/e2e/**/*.test.ts"], fileParallelism: false, ...patience } },
    ],
  },
});
