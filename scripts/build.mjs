// Builds dist/ for the package. Node does not strip types under node_modules, so the source cannot ship as it is.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

// Splitting keeps each import() lazy. In a single file, the admin API's import of zod would run at every cold start.
const common = { bundle: true, splitting: true, format: "esm", packages: "external", target: "es2024" };

rmSync("dist", { recursive: true, force: true });

await Promise.all([
  build({ ...common, platform: "node", entryPoints: ["src/cli/main.ts"], outdir: "dist/cli" }),
  build({ ...common, platform: "neutral", entryPoints: ["src/index.ts"], outdir: "dist/worker" }),
  build({
    ...common,
    platform: "neutral",
    entryPoints: ["src/verifier/index.ts", "src/verifier/hono.ts"],
    outdir: "dist/verifier",
  }),
]);

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "scripts/tsconfig.types.json"], {
  stdio: ["ignore", 2, 2],
});

// tsc leaves the source's `.ts` specifiers in declarations, which compilers before TypeScript 5 cannot follow.
for (const file of readdirSync("dist/types", { recursive: true }).filter((name) => name.endsWith(".d.ts"))) {
  const path = `dist/types/${file}`;
  writeFileSync(path, readFileSync(path, "utf8").replace(/("\.[^"]+)\.ts"/g, '$1.js"'));
}
