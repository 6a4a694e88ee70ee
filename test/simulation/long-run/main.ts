// The model test at length, outside vitest: `npm run test:model -- --operations 1000000 --seed 1`.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { unstable_readConfig } from "wrangler";

const { values } = parseArgs({
  options: {
    operations: { type: "string", default: process.env.MODEL_OPERATIONS ?? "100000" },
    seed: { type: "string", default: process.env.MODEL_SEED ?? "1" },
  },
});
const [operations, firstSeed] = [Number(values.operations), Number(values.seed)];
if (!(operations > 0) || !Number.isInteger(firstSeed)) throw new Error("--operations and --seed take whole numbers.");

const standIns = {
  name: "stand-ins",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:crypto$/ }, ({ importer }) =>
      importer.endsWith("hashes.ts") ? { path: join(import.meta.dirname, "crypto.ts") } : undefined,
    );
    // The shared test helpers import these, for functions that the model never calls.
    bundler.onResolve({ filter: /^(vitest|cloudflare:test)$/ }, ({ path }) => ({ path, namespace: "absent" }));
    bundler.onLoad({ filter: /./, namespace: "absent" }, () => ({ contents: "module.exports = {};" }));
  },
};

const { outputFiles } = await build({
  entryPoints: [join(import.meta.dirname, "worker.ts")],
  bundle: true,
  format: "esm",
  write: false,
  conditions: ["workerd", "worker"],
  external: ["node:*", "cloudflare:workers"],
  plugins: [standIns],
});
const config = unstable_readConfig({ config: "wrangler.toml" });
const migrations = readdirSync("migrations").sort();
const miniflare = new Miniflare(
  convertV4MiniflareOptions({
    modules: [{ type: "ESModule", path: "model.js", contents: outputFiles[0].text }],
    compatibilityDate: config.compatibility_date,
    compatibilityFlags: config.compatibility_flags,
    durableObjects: { PLAYER: { className: "Player", useSQLite: true } },
    bindings: { MIGRATIONS: migrations.map((name) => readFileSync(`migrations/${name}`, "utf8")) },
    cf: false,
  }),
);

try {
  let [tally, seed, reported] = [{ operations: 0 }, firstSeed, 0];
  const start = performance.now();
  for (; tally.operations < operations; seed++) {
    const init = { method: "POST", body: JSON.stringify({ seed, tally }), signal: AbortSignal.timeout(120_000) };
    const response = await miniflare.dispatchFetch("http://model.test/", init);
    const result = response.ok ? await response.json() : { failure: `Seed ${seed}: ${await response.text()}` };
    if (result.failure) throw new Error(result.failure);
    tally = result.tally;
    if (tally.operations < reported + 10_000) continue;
    reported = tally.operations;
    console.log(`${reported} operations, up to seed ${seed}`);
  }
  const seconds = Math.round((performance.now() - start) / 1000);
  console.log(`The guarantees held. ${JSON.stringify({ seeds: [firstSeed, seed - 1], seconds, ...tally })}`);
} finally {
  await miniflare.dispose();
}
