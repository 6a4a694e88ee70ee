// What the builds of the two packages share. Node does not strip types under node_modules, so no source can ship.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

// Splitting keeps each import() lazy. In a single file, the admin API's import of zod would run at every cold start.
const common = { bundle: true, splitting: true, format: "esm", packages: "external", target: "es2024" };

export const bundle = (platform, entryPoints, outdir) => build({ ...common, platform, entryPoints, outdir });

/** Writes the verifier to `dist`/verifier, and its declarations to `dist`/types. */
export async function buildVerifier(dist) {
  await bundle("neutral", ["src/verifier/index.ts", "src/verifier/hono.ts"], join(dist, "verifier"));

  const types = join(dist, "types");
  const tsc = ["node_modules/typescript/bin/tsc", "-p", "scripts/tsconfig.types.json", "--outDir", types];
  execFileSync(process.execPath, tsc, { stdio: ["ignore", 2, 2] });

  // tsc leaves the source's `.ts` specifiers in declarations, which compilers before TypeScript 5 cannot follow.
  for (const file of readdirSync(types, { recursive: true }).filter((name) => name.endsWith(".d.ts"))) {
    const path = join(types, file);
    writeFileSync(path, readFileSync(path, "utf8").replace(/("\.[^"]+)\.ts"/g, '$1.js"'));
  }
}
