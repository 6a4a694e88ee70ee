// Packs ipim-edge-auth-verifier: the verifier without the server, the command and wrangler. Flags go to `npm pack`.
import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { buildVerifier } from "./bundle.mjs";

const { name, version, exports, dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

const manifest = {
  name: `${name}-verifier`,
  version,
  description: `Protects an API with the tokens and iPIM headers that ${name} checks`,
  type: "module",
  sideEffects: false,
  exports: { ".": exports["./verifier"], "./hono": exports["./hono"], "./package.json": "./package.json" },
  dependencies: { jose: `^${dependencies.jose}` },
  peerDependencies: { hono: "^4 || ^5" },
  peerDependenciesMeta: { hono: { optional: true } },
};

// A relative destination counts from where npm was called, as it does for `npm pack`.
const { npm_execpath: npm, INIT_CWD: cwd = "." } = process.env;
if (!npm) throw new Error("Run this as: npm run -s pack:verifier -- --pack-destination DIR");
const { values } = parseArgs({ options: { "pack-destination": { type: "string" } }, strict: false });
if (typeof values["pack-destination"] === "string") {
  mkdirSync(resolve(cwd, values["pack-destination"]), { recursive: true });
}

const folder = mkdtempSync(join(tmpdir(), "ipim-verifier-"));
try {
  await buildVerifier(join(folder, "dist"));
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  copyFileSync("docs/resource-servers.md", join(folder, "README.md"));
  const pack = [npm, "pack", folder, ...process.argv.slice(2)];
  process.exitCode = spawnSync(process.execPath, pack, { cwd, stdio: "inherit" }).status ?? 1;
} finally {
  rmSync(folder, { recursive: true });
}
