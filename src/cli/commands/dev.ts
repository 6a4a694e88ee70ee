import type { Command } from "commander";
import { type DevFlags, readDevFlags } from "../dev/flags.ts";
import { awaitGreeting, originFromMessage } from "../dev/greeting.ts";
import { stopWithLauncher } from "../dev/launcher.ts";
import { migrate, seedIfEmpty, withLocalDatabase } from "../dev/local-database.ts";
import { localSettingFlags } from "../dev/local-settings.ts";
import { quietStart } from "../dev/quiet-start.ts";
import { CliError, EXIT } from "../errors.ts";
import { startWrangler } from "../wrangler/process.ts";
import { readProject } from "../wrangler/project.ts";

const HELP = `
Every flag goes to "wrangler dev". The usual ones:
  --port PORT, --ip ADDRESS  Where to listen
  --var NAME:VALUE           A setting
  --env-file FILE            Secrets, such as SIGNING_KEY_PEM
  --persist-to DIRECTORY     Where the local database lives (default: .wrangler/state)
  --log-level log            Also show wrangler's start-up report and hotkeys

Unless you give a DATA_KEY, it keeps one beside the local database.
No mail is sent: each mail's link is printed instead.
It needs no Cloudflare account. With --remote it neither migrates nor loads demo data.`;

export function addDevCommand(program: Command): void {
  program
    .command("dev")
    .summary("run the server on this machine")
    .description("Migrate the local database, fill it with demo data if it is empty, and run the server.")
    .argument("[flags...]", "flags for wrangler dev")
    .allowUnknownOption()
    .addHelpText("after", HELP)
    .action(dev);
}

async function dev(args: string[]): Promise<void> {
  const flags = readDevFlags(args);
  stopWithLauncher();
  const local = flags.remote ? undefined : await inDirectory(flags.cwd, () => prepareData(flags, args));

  // A remote run may have to ask for a login.
  const output = flags.verbose || flags.remote ? "inherit" : "pipe";
  const colour = process.stdout.hasColors?.() ? { FORCE_COLOR: "1" } : {};
  const { child, exited } = startWrangler(
    ["dev", ...args, ...(local?.moreFlags ?? [])],
    ["inherit", output, output, "ipc"],
    colour,
  );
  const endStartUp = quietStart(child);
  const stopped = new AbortController();
  child.on("message", async (message) => {
    const origin = originFromMessage(message, flags.https);
    const greeting = origin && (await awaitGreeting(origin, local?.hasDemo ?? false, stopped.signal));
    if (!greeting) return;
    console.log(greeting);
    endStartUp();
  });
  process.exitCode = await exited.finally(() => stopped.abort());
}

async function prepareData(flags: DevFlags, args: string[]): Promise<{ hasDemo: boolean; moreFlags: string[] }> {
  const project = await readProject(flags);
  const hasDemo = await withLocalDatabase(project, flags.persistTo, async (run) => {
    await migrate(run, project.database.migrationsDirectory);
    return seedIfEmpty(run);
  });
  return { hasDemo, moreFlags: await localSettingFlags(project, args, flags.persistTo) };
}

/** wrangler resolves its other paths against `--cwd`, so the preparation must too. */
async function inDirectory<Result>(directory: string | undefined, work: () => Promise<Result>): Promise<Result> {
  const before = process.cwd();
  try {
    process.chdir(directory ?? before);
  } catch {
    throw new CliError(`--cwd names no directory: ${directory}`, EXIT.badInput);
  }
  return work().finally(() => process.chdir(before));
}
