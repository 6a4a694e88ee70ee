import type { CloudflareApi } from "./api.ts";
import type { Project } from "./project.ts";
import { jsonFromWrangler } from "./run.ts";

export type Row = Record<string, unknown>;

/** Runs the statements all or not at all, and gives the rows of the last. */
export type Transaction = (statements: string[]) => Promise<Row[]>;

/**
 * The deployed database. The statements are a process argument, so they must hold no secret.
 * `--file` would avoid that, but takes the database offline and returns no rows.
 */
export const remoteDatabase =
  (project: Project): Transaction =>
  async (statements) => {
    const command = statements.map((text) => text.replace(/;$/, "")).join(";\n");
    const args = ["d1", "execute", "DB", "--remote", "--json", `--command=${command}`];
    return (await jsonFromWrangler<{ results: Row[] }[]>(project, args)).at(-1)?.results ?? [];
  };

export interface DatabaseInfo {
  uuid: string;
  name: string;
  jurisdiction?: string | null;
  read_replication?: { mode: "auto" | "disabled" };
}

/** As in wrangler, the name stands in for an id that the configuration lacks. */
export const describeDatabase = (api: CloudflareApi, { database }: Project): Promise<DatabaseInfo> =>
  api.request("GET", `d1/database/${encodeURIComponent(database.id ?? database.name ?? "")}`);
