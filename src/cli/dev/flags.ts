import { parseArgs } from "node:util";
import { CliError, EXIT } from "../errors.ts";
import type { ProjectOptions } from "../wrangler/project.ts";

/** The flags of `wrangler dev` that matter before it starts. It still gets them all, untouched. */
export interface DevFlags extends ProjectOptions {
  cwd: string | undefined;
  persistTo: string | undefined;
  remote: boolean;
  https: boolean;
  /** wrangler's own output was asked for. */
  verbose: boolean;
}

export function readDevFlags(args: string[]): DevFlags {
  const { values } = parseArgs({
    // wrangler also takes `-c=FILE` and `--persistTo`.
    args: args.flatMap((arg) => /^(-[ce])=(.*)$/s.exec(arg)?.slice(1) ?? arg.replace(/^--persistTo\b/, "--persist-to")),
    strict: false,
    options: {
      config: { type: "string", short: "c" },
      env: { type: "string", short: "e" },
      cwd: { type: "string" },
      "persist-to": { type: "string" },
      "local-protocol": { type: "string" },
      "log-level": { type: "string" },
      remote: { type: "boolean", short: "r" },
    },
  });

  function text(name: string): string | undefined {
    const value = values[name];
    if (value === undefined || (typeof value === "string" && !value.startsWith("--"))) return value || undefined;
    throw new CliError(`--${name} needs a value.`, EXIT.badInput);
  }

  return {
    config: text("config"),
    env: text("env"),
    cwd: text("cwd"),
    persistTo: text("persist-to"),
    remote: values.remote !== undefined && values.remote !== "false",
    https: text("local-protocol") === "https",
    verbose: ["debug", "info", "log"].includes(text("log-level") ?? ""),
  };
}
