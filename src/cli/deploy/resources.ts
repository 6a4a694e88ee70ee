import { readFile, writeFile } from "node:fs/promises";
import { CliError, EXIT } from "../errors.ts";
import { note } from "../output.ts";
import type { Project } from "../wrangler/project.ts";
import { jsonFromWrangler, runWrangler } from "../wrangler/run.ts";

export interface Placement {
  location?: string;
  jurisdiction?: string;
}

/** wrangler would create it during the upload, but the schema must be there before the code. */
export async function ensureDatabase(project: Project, placement: Placement): Promise<void> {
  const { name, id } = project.database;
  if (id) return;
  if (!name) throw new CliError(`${project.configPath} gives the binding DB no database_name.`, EXIT.badInput);
  const databases = await jsonFromWrangler<{ name: string }[]>(project, ["d1", "list", "--json"]);
  if (databases.some((database) => database.name === name)) return;
  const { location, jurisdiction = project.database.jurisdiction } = placement;
  const flags = Object.entries({ location, jurisdiction }).flatMap(([flag, value]) =>
    value ? `--${flag}=${value}` : [],
  );
  await runWrangler(project, ["d1", "create", name, "--update-config=false", ...flags]);
  note(`Created the database ${name}.`);
}

/**
 * wrangler creates the KV namespace just before the first upload. If that upload fails, it tries to create it again
 * next time and is refused. So a namespace that was left behind is written into the configuration.
 */
export async function adoptLeftoverNamespace(project: Project): Promise<void> {
  if (project.codesNamespaceId) return;
  const title = `${project.workerName}-codes`;
  const namespaces = await jsonFromWrangler<{ id: string; title: string }[]>(project, ["kv", "namespace", "list"]);
  const leftover = namespaces.find((namespace) => namespace.title === title);
  if (!leftover) return;

  const config = await readFile(project.configPath, "utf8");
  const [binding, ...others] = config.match(/^binding = "CODES"$/gm) ?? [];
  const setting = `id = ${JSON.stringify(leftover.id)}`;
  if (!binding || others.length > 0) {
    throw new CliError(`The KV namespace ${title} exists. Give the binding CODES in ${project.configPath}: ${setting}`);
  }
  await writeFile(project.configPath, config.replace(binding, `${binding}\n${setting}`));
  note(`Wrote the id of the existing KV namespace ${title} into ${project.configPath}.`);
}
