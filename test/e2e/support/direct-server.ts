// The Worker as it is deployed, on workerd's own sockets, with the demo data. wrangler's test harness passes requests and
// outgoing calls through Node, which decodes bodies and turns a refused connection into a 500.
import { CONFIG, deployedModules, startWorkerd } from "../../../bench/workerd.ts";
import { demoSql } from "../../../src/cli/demo-data.ts";
import { migrate } from "../../../src/cli/dev/local-database.ts";
import { hashPassword } from "../../../src/model/hashes.ts";

export async function startDirectServer(settings) {
  const { origin, miniflare } = await startWorkerd(await deployedModules(), {
    bindings: { VERSION: { id: "direct" }, ...settings },
    d1Databases: ["DB"],
    kvNamespaces: ["CODES"],
    ratelimits: Object.fromEntries(CONFIG.ratelimits.map(({ name, ...limit }) => [name, limit])),
    stripCfConnectingIp: false,
  });
  const db = await miniflare.getD1Database("DB");
  const run = async (statements) => (await db.batch(statements.map((text) => db.prepare(text)))).at(-1).results;
  await migrate(run, "migrations");
  await run(await demoSql((password) => hashPassword(password, { ln: 4, r: 1, p: 1 })));
  return { origin, issuer: `${origin}/iPIM`, close: () => miniflare.dispose() };
}
