// The Worker as it is deployed, at a real loopback URL, with the demo data, for tests that run on Node.
import { createTestHarness } from "wrangler";
import { demoSql } from "../../src/cli/demo-data.ts";
import { hashPassword } from "../../src/model/hashes.ts";
import { deployedConfig } from "./deployed-config.ts";

export async function startLiveServer({ vars, secrets } = {}) {
  const { configPath, remove } = await deployedConfig();
  const harness = createTestHarness({ workers: [{ configPath, vars, secrets }] });
  const { url } = await harness.listen();
  const worker = harness.getWorker();
  await worker.applyD1Migrations("DB");
  const { DB } = await worker.getEnv();
  const statements = await demoSql((password) => hashPassword(password, { ln: 4, r: 1, p: 1 }));
  await DB.batch(statements.map((text) => DB.prepare(text)));
  const issuer = `${url.origin}/iPIM`;

  /** Calls the admin API as the demo administrator, and fails on a refusal. */
  async function admin(method, path, body) {
    const response = await fetch(`${issuer}/admin/api${path}`, {
      method,
      headers: { "iPIM-User": "admin", "iPIM-Pass": "admin-password", "Content-Type": "application/json" },
      body: body && JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return text ? JSON.parse(text) : undefined;
  }

  return { origin: url.origin, issuer, harness, admin, close: () => harness.close().finally(remove) };
}
