import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { stripVTControlCharacters } from "node:util";
import { CliError } from "../errors.ts";
import { startWrangler } from "./process.ts";
import type { Project } from "./project.ts";

export interface RunOptions {
  /** Standard input, the only way by which a secret reaches wrangler. */
  input?: string;
  /** Shows wrangler's output as it comes, on standard error. */
  show?: boolean;
  /** The lines of standard output that are not shown. */
  except?: RegExp;
  env?: NodeJS.ProcessEnv;
}

export class WranglerError extends CliError {}

/** Runs one wrangler command for the project and returns its output. It never has a terminal, so it never asks. */
export async function runWrangler(project: Project, args: string[], options: RunOptions = {}): Promise<string> {
  const target = [`--config=${project.configPath}`, `--env=${project.env ?? ""}`];
  const output = options.show ? 2 : "pipe";
  // A quieter level would swallow the JSON that is read here, and a louder one would mix with it.
  const env = { WRANGLER_LOG: "log", ...options.env };
  const { child, exited } = startWrangler(
    [...args, ...target],
    ["pipe", options.except ? "pipe" : output, output],
    env,
  );
  // If wrangler ends without reading, its exit code tells why.
  child.stdin?.on("error", () => {}).end(options.input);
  const [stdout, stderr] = await Promise.all([read(child.stdout, options.except), read(child.stderr)]);
  if ((await exited) === 0) return stdout;

  const command = args.filter((arg) => !arg.startsWith("-")).join(" ");
  const said = stripVTControlCharacters(`${stdout}\n${stderr}`).trim();
  const hint = said.includes("CLOUDFLARE_API_TOKEN") ? "\nSign in to Cloudflare with: npx wrangler login" : "";
  throw new WranglerError(`"wrangler ${command}" failed.${said && `\n${said}`}${hint}`);
}

/** The stream's text. With `except`, its other lines are shown as they come instead. */
async function read(input: Readable | null, except?: RegExp): Promise<string> {
  if (!input) return "";
  if (!except) return text(input);
  for await (const line of createInterface({ input })) if (!except.test(line)) process.stderr.write(`${line}\n`);
  return "";
}

/** For a command that prints JSON, perhaps after a notice about a proxy or the like. */
export async function jsonFromWrangler<Value>(project: Project, args: string[], options?: RunOptions): Promise<Value> {
  const output = await runWrangler(project, args, options);
  try {
    return JSON.parse(/^(?:\[\]|[[{]$.*^[\]}])/ms.exec(output)?.[0] ?? "") as Value;
  } catch {
    throw new CliError(`"wrangler ${args.slice(0, 2).join(" ")}" did not print the JSON that was expected.`);
  }
}
