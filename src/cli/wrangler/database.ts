import type { Project } from "./project.ts";
import { listFromWrangler } from "./run.ts";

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
    return (await listFromWrangler<{ results: Row[] }>(project, args)).at(-1)?.results ?? [];
  };
