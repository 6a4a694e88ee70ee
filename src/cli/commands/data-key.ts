import type { Command } from "commander";
import { idOfDataKey } from "../../model/data-key.ts";
import { connect } from "../admin-client.ts";
import { CliError, EXIT } from "../errors.ts";
import { addToCopy, copyPathOf, readCopy } from "../keys/data-key.ts";
import { keepGeneratedKeys, listKeys } from "../keys/rotate.ts";
import { setSecrets } from "../keys/worker-secret.ts";
import { note } from "../output.ts";
import { literal } from "../seed-sql.ts";
import { remoteDatabase } from "../wrangler/database.ts";
import { type ProjectOptions, readProject } from "../wrangler/project.ts";
import { withProjectOptions } from "./project-options.ts";

interface HeldKey {
  key: string;
  /** How many stored values it seals. */
  values: number;
}

export function addDataKeyCommands(program: Command): void {
  const dataKey = program.command("data-key").description("rotate DATA_KEY, which seals stored secrets");
  const help = "\nRun this in the deployment folder, which must hold the copy of the key that deploy wrote.";
  withProjectOptions(dataKey.command("rotate"))
    .description("seal under a new key from now on, and keep the older ones for reading")
    .addHelpText("after", help)
    .action(async (options: ProjectOptions) => {
      const path = await change(options, async (held, path) => [await addToCopy(path), ...held.map(({ key }) => key)]);
      note(`Added a new key to the Worker and to ${path}. Store that file in your password manager again.`);
      note("The cron trigger now moves stored secrets to it. Then run: ipim-auth data-key retire");
    });
  withProjectOptions(dataKey.command("retire"))
    .description("take the older keys out of the Worker, once nothing is sealed under them")
    .addHelpText("after", help)
    .action(async (options: ProjectOptions) => {
      const path = await change(options, newestAlone);
      note(`The Worker has only its newest key now. The others stay in ${path}, since older backups need them.`);
    });
}

async function newestAlone([newest, ...older]: HeldKey[]): Promise<string[]> {
  if (!newest || older.length === 0) throw new CliError("There is no older key. Nothing was changed.", EXIT.badInput);
  const waiting = older.reduce((sum, { values }) => sum + values, 0);
  if (waiting === 0) return [newest.key];
  throw new CliError(`Stored secrets still under an older key: ${waiting}. Try again after the next cron run.`);
}

/** A secret can only be replaced whole, so the copy must be proved to hold every key of the Worker. Gives its path. */
async function change(
  options: ProjectOptions,
  next: (held: HeldKey[], path: string) => Promise<string[]>,
): Promise<string> {
  const [project, admin] = [await readProject(options), await connect()];
  const path = copyPathOf(project);
  const { dataKeys = [] } = await admin.request<{ dataKeys?: { id: string; values: number }[] }>("GET", "/keys");
  if (dataKeys.length === 0) throw new CliError("The server has no DATA_KEY. Run: ipim-auth deploy", EXIT.badInput);
  const copy = await readCopy(path);
  const held = dataKeys.map(({ id, values }) => {
    const key = copy.find((candidate) => idOfDataKey(candidate) === id);
    if (key) return { key, values };
    throw new CliError(
      `${path} lacks a key that the server uses. Put your copy there, as DATA_KEY=…. Nothing was changed.`,
      EXIT.badInput,
    );
  });
  const [{ id = "" } = {}] = await admin.list<{ id?: string }>("/users", {}, 1);
  if ((await remoteDatabase(project)([`SELECT id FROM accounts WHERE id = ${literal(id)}`])).length === 0) {
    throw new CliError(`${admin.issuer} is not the Worker ${project.workerName}. Nothing was changed.`, EXIT.badInput);
  }
  const DATA_KEY = (await next(held, path)).join();
  await keepGeneratedKeys(admin, await listKeys(admin));
  await setSecrets(project, [], () => ({ DATA_KEY }));
  return path;
}
