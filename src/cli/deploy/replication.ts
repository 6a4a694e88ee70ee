import { CliError } from "../errors.ts";
import { note } from "../output.ts";
import type { CloudflareApi } from "../wrangler/api.ts";
import { describeDatabase } from "../wrangler/database.ts";
import type { Project } from "../wrangler/project.ts";

export interface ReplicationOptions {
  readReplication: boolean;
  jurisdiction?: string;
}

/** The server works without replicas, so a failure to turn them on does not stop the deploy. */
export async function setReplication(api: CloudflareApi, project: Project, options: ReplicationOptions): Promise<void> {
  try {
    await applyMode(api, project, options);
  } catch (error) {
    if (!(error instanceof CliError) || !options.readReplication) throw error;
    note(`Read replication could not be turned on, and the deploy goes on without it. ${error.message}`);
  }
}

async function applyMode(api: CloudflareApi, project: Project, options: ReplicationOptions): Promise<void> {
  const { readReplication, jurisdiction = project.database.jurisdiction } = options;
  const database = await describeDatabase(api, project);
  // Cloudflare keeps replicas inside the database's own jurisdiction. Without one it would copy the data worldwide.
  const unbound = Boolean(jurisdiction) && database.jurisdiction !== jurisdiction;
  if (unbound) {
    note(
      `The database ${database.name} was not created in the jurisdiction ${jurisdiction}, and D1 cannot change that. ` +
        "It gets no read replicas. To move it, restore a backup into a new database.",
    );
  }
  const mode = readReplication && !unbound ? "auto" : "disabled";
  if (mode === (database.read_replication?.mode ?? "disabled")) return;
  await api.request("PATCH", `d1/database/${database.uuid}`, { read_replication: { mode } });
  const where = database.jurisdiction ? `, within the jurisdiction ${database.jurisdiction}` : "";
  note(mode === "auto" ? `Turned read replication on${where}.` : "Turned read replication off.");
}
