import { readdir, readFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { demoSql } from "../demo-data.ts";
import { CliError } from "../errors.ts";
import { literal } from "../seed-sql.ts";
import type { Row, Transaction } from "../wrangler/database.ts";
import type { Project } from "../wrangler/project.ts";

/** The part of D1 that is used here. The command is compiled without the Workers types. */
interface Database {
  prepare(text: string): unknown;
  batch(statements: unknown[]): Promise<{ results: Row[] }[]>;
}

/** As `wrangler d1 migrations apply` makes it, so that either can carry on from the other. */
const MIGRATIONS_TABLE = `CREATE TABLE IF NOT EXISTS d1_migrations (
  id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT UNIQUE, applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP NOT NULL)`;

export const stateDirectory = ({ directory }: Project, persistTo: string | undefined): string =>
  persistTo ? resolve(persistTo) : join(directory, ".wrangler", "state");

/** Opens the database that `wrangler dev` will use, never a remote one. */
export async function withLocalDatabase<Result>(
  project: Project,
  persistTo: string | undefined,
  work: (run: Transaction) => Promise<Result>,
): Promise<Result> {
  // Otherwise the runtime fetches a sample of `request.cf`, which the server never reads.
  process.env.CLOUDFLARE_CF_FETCH_ENABLED ??= "false";
  const { getPlatformProxy } = await import("wrangler");
  const state = stateDirectory(project, persistTo);
  const { env, dispose } = await getPlatformProxy<{ DB: Database }>({
    configPath: project.configPath,
    environment: project.env,
    persist: { path: join(state, "v3") },
    remoteBindings: false,
  }).catch((error: Error) => {
    throw new CliError(`The local database in ${state} could not be opened. ${error.message}`);
  });
  try {
    return await work(async (statements) => {
      const results = await env.DB.batch(statements.map((text) => env.DB.prepare(text)));
      return results.at(-1)?.results ?? [];
    });
  } finally {
    await dispose();
  }
}

/** Applies what is pending, in this process: each start of wrangler's command would add seconds. */
export async function migrate(run: Transaction, directory: string): Promise<void> {
  const { unstable_splitSqlQuery } = await import("wrangler");
  const applied = new Set((await run([MIGRATIONS_TABLE, "SELECT name FROM d1_migrations"])).map(({ name }) => name));
  const files = await readdir(directory).catch(() => {
    throw new CliError(`The migrations folder ${directory} is missing. Run: npm install`);
  });
  const pending = files.filter((name) => name.endsWith(".sql") && !applied.has(name)).sort();
  for (const name of pending) {
    const statements = unstable_splitSqlQuery(await readFile(join(directory, name), "utf8"));
    await run([...statements, `INSERT INTO d1_migrations (name) VALUES (${literal(name)})`]).catch((error: Error) => {
      throw new CliError(`The migration ${name} failed, and changed nothing. ${error.message}`);
    });
  }
}

/** Fills a database that has no account and no tenant. Tells whether the demo client is there afterwards. */
export async function seedIfEmpty(run: Transaction): Promise<boolean> {
  const [found] = await run([
    `SELECT EXISTS (SELECT 1 FROM accounts) OR EXISTS (SELECT 1 FROM tenants) AS used,
      EXISTS (SELECT 1 FROM accounts WHERE nickname_key = 'ipim-web') AS demo`,
  ]);
  if (found?.used) return Boolean(found.demo);
  await run(await demoSql());
  return true;
}
