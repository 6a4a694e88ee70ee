// Plays one seed for each request. Only a Durable Object can reach workerd's SQLite directly.
import { DurableObject, withEnv } from "cloudflare:workers";
import { tenantSql } from "../../../src/cli/seed-sql.ts";
import { play } from "../play.ts";
import { memoryKv, sqliteD1, Timeline } from "./storage.ts";

// The server logs each fault that is imposed on it, so only the latest lines are kept, for a failure's report.
const latestLog = [];
for (const level of ["info", "warn", "error"])
  console[level] = (line) => latestLog.push(line) > 10 && latestLog.shift();

export class Player extends DurableObject {
  async fetch(request) {
    const { seed, tally } = await request.json();
    const { storage } = this.ctx;
    const timeline = new Timeline(seed);
    const env = { DB: sqliteD1(storage, timeline), CODES: memoryKv(timeline), VERSION: { id: "model" } };
    const timers = { setTimeout, clearTimeout };
    globalThis.setTimeout = (callback, ms = 0) => timeline.after(ms, callback);
    globalThis.clearTimeout = (entry) => Object.assign(entry ?? {}, { callback: undefined });
    if (!storage.sql.exec("SELECT 1 FROM sqlite_master WHERE name = 'tenants'").toArray().length) {
      const tenants = [1, 2].flatMap((id) => tenantSql({ id, name: `tenant-${id}`, levels: [1] }));
      for (const text of [...this.env.MIGRATIONS, ...tenants]) storage.sql.exec(text);
    }
    // Rolled back, so that nothing goes to disk and each run starts with small tables.
    const failure = await storage.transaction(async (transaction) => {
      const outcome = await withEnv(env, () => play(seed, tally)).catch((error) =>
        [error.message, error.cause?.stack, "The server's log ends:", ...latestLog].join("\n"),
      );
      transaction.rollback();
      return outcome;
    });
    Object.assign(globalThis, timers);
    return Response.json({ tally, failure });
  }
}

export default { fetch: (request, env) => env.PLAYER.getByName("player").fetch(request) };
