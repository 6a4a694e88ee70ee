import { CliError } from "../errors.ts";
import { cloudflareApi } from "../wrangler/api.ts";
import { describeDatabase } from "../wrangler/database.ts";
import { type ProjectOptions, readProject } from "../wrangler/project.ts";
import { type Finding, finding } from "./finding.ts";

const CHECK = "read replication";

const untold = (reason: string): Finding => finding(CHECK, "skipped", `Cannot tell whether it is on. ${reason}`);

/** The Worker cannot see this setting, so it takes a deployment folder and Cloudflare's credentials. */
export async function replicationCheck(issuer: string, options: ProjectOptions): Promise<Finding> {
  const project = await readProject(options).catch((error: CliError) => error);
  if (project instanceof CliError) return untold("Run doctor in the deployment folder, or name it with --config.");
  const { ISSUER = issuer } = project.vars;
  if (String(ISSUER).replace(/\/+$/, "") !== issuer) return untold(`${project.configPath} describes ${ISSUER}.`);
  try {
    const { name, jurisdiction, read_replication } = await describeDatabase(cloudflareApi(project), project);
    const database = `the deployed database ${name}${jurisdiction ? `, within the jurisdiction ${jurisdiction}` : ""}`;
    return read_replication?.mode === "auto"
      ? finding(CHECK, "ok", `On for ${database}.`)
      : finding(
          CHECK,
          "warning",
          `Off for ${database}, so distant callers wait for the primary. ipim-auth deploy turns it on.`,
        );
  } catch (error) {
    if (!(error instanceof CliError)) throw error;
    return untold(
      error.message.includes("wrangler login")
        ? "Sign in to Cloudflare: run npx wrangler login, or set CLOUDFLARE_API_TOKEN."
        : error.message.replace(/\s+/g, " "),
    );
  }
}
