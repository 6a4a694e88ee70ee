import { existsSync, realpathSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { builtinModules } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { CliError } from "../errors.ts";
import { note } from "../output.ts";
import { packageRoot } from "../package-root.ts";
import type { Project } from "../wrangler/project.ts";

/** The Worker in a checkout, and in the installed package. */
const OWN_ENTRIES = ["src/index.ts", "dist/worker/index.js"];

/** A Worker that is ready to upload. */
export interface Build {
  /** A temporary folder. */
  directory: string;
  /** What the upload's configuration has instead of the operator's. */
  changes: Record<string, unknown>;
}

/** Builds the Worker in separate modules, unless the operator has a say in how it is built. */
export async function withBuild<Result>(
  { main, minify, ownSetting }: Project["build"],
  use: (build: Build) => Promise<Result>,
): Promise<Result> {
  const directory = await mkdtemp(join(tmpdir(), "ipim-auth-"));
  try {
    const isOurs = existsSync(main) && OWN_ENTRIES.some((entry) => realpathSync(main) === join(packageRoot(), entry));
    const chosen = isOurs ? ownSetting : "main";
    if (chosen) {
      note(
        `Because of "${chosen}" in the configuration, wrangler builds the Worker. In one file it starts more slowly.`,
      );
      return await use({ directory, changes: {} });
    }
    await buildModules(main, directory, minify).catch((error: Error) => {
      throw new CliError(`The Worker could not be built. ${error.message}`);
    });
    return await use({ directory, changes: configForModules(directory) });
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

/** What wrangler must be told to upload the folder that `buildModules` has filled, as it is. */
export const configForModules = (directory: string): Record<string, unknown> => ({
  main: `${directory}/index.js`,
  base_dir: directory,
  no_bundle: true,
  find_additional_modules: true,
  rules: [{ type: "ESModule", globs: ["*.js"] }],
  minify: undefined,
});

/**
 * Builds the Worker as `index.js` and a module for each part that loads at first use. The runtime compiles a module only
 * when it is imported. wrangler would make one file of them, all of which a cold isolate must parse.
 */
export async function buildModules(main: string, directory: string, minify: boolean): Promise<void> {
  const { build } = await import("esbuild");
  await build({
    entryPoints: { index: main },
    outdir: directory,
    bundle: true,
    splitting: true,
    format: "esm",
    minify,
    logLevel: "silent",
    // As wrangler has them.
    target: "es2024",
    conditions: ["workerd", "worker", "browser"],
    external: ["node:*", ...builtinModules],
  });
}
