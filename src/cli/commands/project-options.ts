import type { Command } from "commander";

/** For a command that acts on the Worker of a deployment folder. */
export const withProjectOptions = (command: Command): Command =>
  command
    .option("-c, --config <file>", "the wrangler.toml (default: that of this folder)")
    .option("-e, --env <name>", "an environment in it");
