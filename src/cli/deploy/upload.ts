import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PATHS } from "../../model/paths.ts";
import type { Project } from "../wrangler/project.ts";
import { runWrangler } from "../wrangler/run.ts";

/** Uploads the Worker. Returns its issuer, if the configuration or wrangler's report shows one. */
export async function uploadWorker(project: Project): Promise<string | undefined> {
  const directory = await mkdtemp(join(tmpdir(), "ipim-auth-"));
  const report = join(directory, "report.ndjson");
  try {
    await runWrangler(project, ["deploy"], { show: true, env: { WRANGLER_OUTPUT_FILE_PATH: report } });
    if (project.vars.ISSUER) return String(project.vars.ISSUER);
    const lines = (await readFile(report, "utf8")).trim().split("\n");
    const targets = lines.flatMap((line) => (JSON.parse(line) as { targets?: string[] }).targets ?? []);
    // A target is a workers.dev URL, a route, a custom domain with a remark after it, or a schedule.
    const host = targets.map((target) => /^(?:https:\/\/)?([\w-]+(?:\.[\w-]+)+)/.exec(target)?.[1]).findLast(Boolean);
    return host && `https://${host}${PATHS.home}`;
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

/** Creates the Worker with no address at all. The copy of the configuration lies beside it, so that its paths hold. */
export async function uploadUnreachable(project: Project): Promise<void> {
  const { experimental_readRawConfig } = await import("wrangler");
  const { rawConfig } = experimental_readRawConfig({ config: project.configPath });
  for (const section of [rawConfig, ...Object.values(rawConfig.env ?? {})]) {
    Object.assign(section as object, { route: undefined, routes: undefined, workers_dev: false });
  }
  const configPath = join(project.directory, `.ipim-auth-${crypto.randomUUID()}.json`);
  await writeFile(configPath, JSON.stringify(rawConfig), { mode: 0o600, flag: "wx" });
  await runWrangler({ ...project, configPath }, ["deploy"]).finally(() => rm(configPath, { force: true }));
}
