import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { PATHS } from "../../model/paths.ts";
import type { Project } from "../wrangler/project.ts";
import { runWrangler } from "../wrangler/run.ts";
import type { Build } from "./build.ts";

/** wrangler's table of the modules would fill two screens. */
const SHOWN = { show: true, except: /Attaching additional modules|[─│]/ };

const NO_ADDRESS = { route: undefined, routes: undefined, workers_dev: false };

/** Has wrangler check the configuration and the build, and upload nothing. */
export const rehearseUpload = (project: Project, { changes }: Build): Promise<string> =>
  withChanges(project, changes, (changed) => runWrangler(changed, ["deploy", "--dry-run"], SHOWN));

/** Uploads the Worker. Returns its issuer, if the configuration or wrangler's report shows one. */
export async function uploadWorker(project: Project, { directory, changes }: Build): Promise<string | undefined> {
  const report = join(directory, "report.ndjson");
  const options = { ...SHOWN, env: { WRANGLER_OUTPUT_FILE_PATH: report } };
  await withChanges(project, changes, (changed) => runWrangler(changed, ["deploy"], options));
  if (project.vars.ISSUER) return String(project.vars.ISSUER);
  const lines = (await readFile(report, "utf8")).trim().split("\n");
  const targets = lines.flatMap((line) => (JSON.parse(line) as { targets?: string[] }).targets ?? []);
  // A target is a workers.dev URL, a route, a custom domain with a remark after it, or a schedule.
  const host = targets.map((target) => /^(?:https:\/\/)?([\w-]+(?:\.[\w-]+)+)/.exec(target)?.[1]).findLast(Boolean);
  return host && `https://${host}${PATHS.home}`;
}

/** Creates the Worker with no address at all. */
export const uploadUnreachable = (project: Project, { changes }: Build): Promise<string> =>
  withChanges(project, { ...changes, ...NO_ADDRESS }, (changed) => runWrangler(changed, ["deploy"]));

/** Gives `use` a changed copy of the configuration. The copy lies beside it, so that its paths hold. */
async function withChanges(
  project: Project,
  changes: Record<string, unknown>,
  use: (changed: Project) => Promise<string>,
): Promise<string> {
  if (Object.keys(changes).length === 0) return use(project);
  const { experimental_readRawConfig } = await import("wrangler");
  const { rawConfig } = experimental_readRawConfig({ config: project.configPath });
  for (const section of [rawConfig, ...Object.values(rawConfig.env ?? {})]) Object.assign(section as object, changes);
  const configPath = join(project.directory, `.ipim-auth-${crypto.randomUUID()}.json`);
  await writeFile(configPath, JSON.stringify(rawConfig), { mode: 0o600, flag: "wx" });
  return use({ ...project, configPath }).finally(() => rm(configPath, { force: true }));
}
