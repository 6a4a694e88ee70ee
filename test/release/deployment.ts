// A released Worker and today's, side by side on one D1 and one KV, as in a gradual deployment.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect } from "vitest";
import { createTestHarness } from "wrangler";

export const ISSUER = "https://auth.test/iPIM";
export const TOKEN = "/rest/api/oauth2/token";
export const withPassword = (nickname, password) => ({ "iPIM-User": nickname, "iPIM-Pass": password });

// Without caches, every answer comes from what is stored.
const VARS = { ISSUER, CACHE_SECONDS: "0", CODE_SECONDS: "600", THROTTLE_SOURCE_TRIES: "2" };

/** The released wrangler.toml, as users keep it, pointed at today's code and migrations. */
function configForToday(folder) {
  const text = readFileSync(join(folder, "wrangler.toml"), "utf8")
    .replace(/^name = .*$/m, 'name = "today"')
    .replace(/^(main|migrations_dir) = "(.*)"$/gm, (_, key, path) => `${key} = ${JSON.stringify(resolve(path))}`);
  writeFileSync(join(folder, "today.toml"), text);
  return join(folder, "today.toml");
}

function releasedDemoSql(folder) {
  const script = 'console.log(JSON.stringify(await (await import("./src/cli/demo-data.ts")).demoSql()))';
  return JSON.parse(execFileSync(process.execPath, ["--input-type=module", "--eval", script], { cwd: folder }));
}

function callerOf(worker) {
  const fetch = (url, init) => worker.fetch(url, init);
  async function json(path, init) {
    const response = await fetch(ISSUER + path, init);
    const text = await response.text();
    return { status: response.status, body: text ? JSON.parse(text) : undefined };
  }
  const post = (path, [client_id, client_secret], form) =>
    json(path, {
      method: "POST",
      body: new URLSearchParams({ client_id, ...(client_secret && { client_secret }), ...form }),
    });
  return {
    fetch,
    json,
    post,
    token: (client, grant_type, form) => post(TOKEN, client, { grant_type, ...form }),
    check: (headers) => json("/rest/api/auth/check", { headers }),
    admin: (method, path, body) =>
      ok(
        json(`/admin/api${path}`, {
          method,
          headers: { ...withPassword("admin", "admin-password"), "Content-Type": "application/json" },
          body: body && JSON.stringify(body),
        }),
      ),
    cron: () => worker.scheduled({ cron: "*/10 * * * *", scheduledTime: new Date() }),
    migrate: () => worker.applyD1Migrations("DB"),
  };
}

/** The body of a reply that has to be a success. */
export async function ok(reply) {
  const { status, body } = await reply;
  expect(status, JSON.stringify(body)).toBeLessThan(300);
  return body;
}

/** The database starts with the release's schema and demo data. `today.migrate()` upgrades it. */
export async function startDeployment({ folder }, secrets) {
  const configs = [join(folder, "wrangler.toml"), configForToday(folder)];
  const harness = createTestHarness({ workers: configs.map((configPath) => ({ configPath, vars: VARS, secrets })) });
  try {
    await harness.listen();
    const [released, today] = [harness.getWorker(), harness.getWorker("today")];
    await released.applyD1Migrations("DB");
    const { DB } = await released.getEnv();
    await DB.batch(releasedDemoSql(folder).map((text) => DB.prepare(text)));
    const { CODES } = await today.getEnv();
    return { released: callerOf(released), today: callerOf(today), DB, CODES, harness };
  } catch (error) {
    await harness.close();
    throw error;
  }
}

/** Every row of every table of ours, by table. */
export async function dump(DB) {
  const ours = "name NOT GLOB '_cf_*' AND name NOT GLOB 'sqlite_*' AND name != 'd1_migrations'";
  const { results } = await DB.prepare(`SELECT name FROM sqlite_master WHERE type = 'table' AND ${ours}`).all();
  const tables = await DB.batch(results.map(({ name }) => DB.prepare(`SELECT * FROM ${name}`)));
  return Object.fromEntries(results.map(({ name }, index) => [name, tables[index].results]));
}
