import { isCancel, password } from "@clack/prompts";
import { CliError, EXIT } from "./errors.ts";
import { readInput } from "./input.ts";

export interface SecretSource {
  /** What is asked for, such as `Keystore password`. */
  label: string;
  /** The environment variable that may hold it. */
  env?: string;
  /** Whether piped input may hold it. Only one secret of a command can come that way. */
  stdin?: boolean;
  /** Has it typed twice at a prompt. */
  confirm?: boolean;
}

/** From the environment, a prompt or standard input, in that order. Never from arguments, which others can list. */
export async function readSecret({ label, env, stdin = true, confirm = false }: SecretSource): Promise<string> {
  const fromEnv = env && process.env[env];
  if (fromEnv) return fromEnv;
  if (process.stdin.isTTY) {
    const typed = await prompt(label);
    if (confirm && typed !== (await prompt(`${label}, again`))) {
      throw new CliError("The two entries differ.", EXIT.badInput);
    }
    return typed;
  }
  const piped = stdin && (await readPiped());
  if (piped) return piped;
  const ways = [env && `set ${env}`, stdin && "pipe it in", "run the command in a terminal"].filter(Boolean);
  throw new CliError(`${label} is missing: ${ways.join(", or ")}.`, EXIT.badInput);
}

async function prompt(message: string): Promise<string> {
  const typed = await password({ message, output: process.stderr });
  if (isCancel(typed)) throw new CliError("Cancelled.");
  return typed ?? "";
}

/** Drops a byte-order mark and the final line end, which shells add. Spaces belong to the secret. */
async function readPiped(): Promise<string> {
  const bytes = await readInput("-", { megabytes: 1 });
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes).replace(/\r?\n$/, "");
  } catch {
    throw new CliError("Standard input is not UTF-8.", EXIT.badInput);
  }
}
