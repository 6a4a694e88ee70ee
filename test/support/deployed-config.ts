import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { experimental_readRawConfig } from "wrangler";
import { buildModules, configForModules } from "../../src/cli/deploy/build.ts";

/** The project's configuration in a folder of its own, for the modules that `ipim-auth deploy` would upload. */
export async function deployedConfig(changes = {}) {
  const folder = mkdtempSync(join(tmpdir(), "ipim-deployed-"));
  const { rawConfig } = experimental_readRawConfig({ config: "wrangler.toml" });
  const modules = join(folder, "modules");
  await buildModules(rawConfig.main, modules, true);
  const d1_databases = rawConfig.d1_databases.map((db) => ({ ...db, migrations_dir: resolve(db.migrations_dir) }));
  const configPath = join(folder, "wrangler.json");
  writeFileSync(configPath, JSON.stringify({ ...rawConfig, ...configForModules(modules), d1_databases, ...changes }));
  return { folder, configPath, remove: () => rmSync(folder, { recursive: true, force: true }) };
}
