import { createPrivateKey } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { sha256 } from "../../../src/model/secrets.ts";
import { newPem } from "../../support/keys.ts";
import { call, checkPassword, cli, deploymentFolder, folder, printedSettings } from "../../support/operator.ts";
import { startCloudflare } from "../support/cloudflare.ts";

function useCloudflare(files = {}, topLevel = "") {
  const context = { cwd: deploymentFolder(files, '[vars]\nCACHE_SECONDS = "0"\n', topLevel), home: folder() };
  beforeAll(async () => Object.assign(context, await startCloudflare()) && undefined);
  afterAll(async () => {
    await context.close();
    expect(context.unexpected).toEqual([]);
  });
  context.run = (...args) => cli(args, { cwd: context.cwd, env: { ...context.env, HOME: context.home } });
  return context;
}

describe("a first deploy with a key", () => {
  const pem = newPem();
  const cloudflare = useCloudflare({ "signing.pem": pem, "broken.pem": pem.slice(0, 80) });
  const DEPLOY = ["deploy", "--key", "signing.pem", "--alias", "MyKey", "--admin", "O'Neil; --", "--location", "weur"];
  let password = "";

  test("changes nothing when the key is unusable", async () => {
    const { code, stderr } = await cloudflare.run("deploy", "--key", "broken.pem");
    expect([code, stderr]).toEqual([2, expect.stringContaining("broken.pem: The key is cut short")]);
    expect(cloudflare.state.changes).toEqual([]);
  });

  test("says how to sign in to Cloudflare", async () => {
    const { code, stderr } = await cli(["deploy"], { cwd: cloudflare.cwd });
    expect([code, stderr]).toEqual([1, expect.stringContaining("npx wrangler login")]);
  });

  test("migrates before it uploads, and ends with a server that its one administrator can use", async () => {
    const { code, stdout, stderr } = await cloudflare.run(...DEPLOY);
    expect(code, stderr).toBe(0);
    const printed = printedSettings(stdout);
    password = printed.IPIM_AUTH_PASSWORD;
    expect(printed).toEqual({
      IPIM_AUTH_URL: "https://ipim-edge-auth.stand-in.workers.dev/iPIM",
      IPIM_AUTH_USER: "O'Neil; --",
      IPIM_AUTH_PASSWORD: expect.stringMatching(/^ipim_[\w-]{43}$/),
    });
    const { state, issuer, rows } = cloudflare;
    expect(state.changes.join(" ")).toMatch(/^database (query )+replication namespace upload secrets query query$/);
    expect(state.databases).toMatchObject([
      { name: "ipim-edge-auth", primary_location_hint: "weur", read_replication: { mode: "auto" } },
    ]);
    expect(state.secrets).toEqual({ SIGNING_KEY_PEM: pem, SIGNING_KEY_ID: "MyKey", DATA_KEY: expect.any(String) });
    const copy = join(cloudflare.cwd, ".env.ipim-edge-auth.data-key");
    expect(readFileSync(copy, "utf8")).toContain(`DATA_KEY=${state.secrets.DATA_KEY}\n`);
    expect(statSync(copy).mode & 0o777).toBe(0o600);
    expect(stderr).toContain(copy);
    expect(stdout + stderr).not.toContain(state.secrets.DATA_KEY);
    expect((await call(`${issuer}/health`)).body.key).toEqual({ mode: "pem", kid: "MyKey", alg: "ES256" });
    expect((await checkPassword(issuer, "O'Neil; --", password)).status).toBe(200);
    expect(await rows("SELECT nickname FROM accounts ORDER BY nickname")).toEqual([
      { nickname: "O'Neil; --" },
      { nickname: "ipim-auth-cli" },
    ]);
    expect(await rows("SELECT * FROM tenants")).toEqual([]);
  });

  test("uploads separate modules, without listing them or leaving a file behind", async () => {
    const { modules, upload } = cloudflare.state;
    const holdsPasswordList = (code) => code.includes("qwerty") && code.length > 300_000;
    expect(Object.values(modules).some(holdsPasswordList)).toBe(true);
    expect(holdsPasswordList(modules[upload.main_module])).toBe(false);
    const { code, stderr } = await cloudflare.run("deploy", "--dry-run");
    expect([code, stderr]).toEqual([0, expect.stringContaining("Total Upload")]);
    expect(stderr).not.toContain("chunk-");
    expect(readdirSync(cloudflare.cwd).filter((name) => name.startsWith(".ipim-auth"))).toEqual([]);
  });

  test("leaves no password, key or API token in wrangler's logs", () => {
    const logs = readdirSync(cloudflare.home, { recursive: true }).filter((name) => name.endsWith(".log"));
    const text = logs.map((name) => readFileSync(join(cloudflare.home, name), "utf8")).join("");
    expect(text).toContain("SIGNING_KEY_PEM");
    for (const secret of [
      password,
      pem.split("\n")[2],
      cloudflare.env.CLOUDFLARE_API_TOKEN,
      cloudflare.state.secrets.DATA_KEY,
    ])
      expect(text).not.toContain(secret);
  });

  test("run again, keeps the database, the key and the password", async () => {
    cloudflare.state.changes = [];
    const { code, stdout, stderr } = await cloudflare.run("deploy", "--persistent-key");
    expect(code, stderr).toBe(0);
    expect(stdout).not.toContain("PASSWORD");
    expect(cloudflare.state.changes.filter((change) => change !== "query")).toEqual(["upload"]);
    expect((await checkPassword(cloudflare.issuer, "O'Neil; --", password)).status).toBe(200);
  });

  test("--set-secret does not replace a key that signs", async () => {
    const { code, stderr } = await cloudflare.run("keys", "generate", "--set-secret");
    expect([code, stderr]).toEqual([2, expect.stringContaining("keys rotate")]);
    expect(cloudflare.state.secrets.SIGNING_KEY_PEM).toBe(pem);
  });

  test("recover-admin lets a disabled, demoted and blocked administrator back in, without their second factor", async () => {
    const { rows, issuer } = cloudflare;
    const [{ id, epoch }] = await rows("SELECT id, epoch FROM accounts WHERE apiuser = 0");
    await rows(`UPDATE accounts SET active = 0, previous_hash = password_hash, previous_hash_expires_at = 9e9 WHERE id = '${id}';
      DELETE FROM permissions WHERE account_id = '${id}'; DELETE FROM known_sources;
      UPDATE accounts SET require_second_factor = 1 WHERE id = '${id}';
      INSERT INTO factors (id, account_id, kind, created_at) VALUES ('lost', '${id}', 'passkey', 0);
      INSERT INTO throttle (name_hash, id, source, expires_at)
      SELECT '${sha256("o'neil; --")}', value, 'address:other', 9e9 FROM json_each('${JSON.stringify([...Array(20).keys()])}')`);
    expect((await checkPassword(issuer, "O'Neil; --", "any")).status).toBe(429);

    const { code, stdout, stderr } = await cloudflare.run("recover-admin", "o'NEIL; --");
    expect(code, stderr).toBe(0);
    expect(await rows("SELECT * FROM throttle")).toEqual([]);
    expect(await rows("SELECT target FROM audit WHERE event = 'factor.reset'")).toEqual([{ target: "O'Neil; --" }]);
    expect((await checkPassword(issuer, "O'Neil; --", printedSettings(stdout).IPIM_AUTH_PASSWORD)).status).toBe(200);
    expect((await checkPassword(issuer, "O'Neil; --", password)).status).toBe(401);
    expect(await rows(`SELECT epoch FROM accounts WHERE id = '${id}'`)).toEqual([{ epoch: epoch + 1 }]);
    expect(await rows("SELECT event, target FROM audit WHERE event LIKE 'administrator.%' ORDER BY id")).toEqual([
      { event: "administrator.created", target: "O'Neil; --" },
      { event: "administrator.recovered", target: "O'Neil; --" },
    ]);
  });

  test("recover-admin names the administrators for an unknown nickname, and creates one only when told to", async () => {
    const refused = await cloudflare.run("recover-admin");
    expect([refused.code, refused.stderr]).toEqual([4, expect.stringContaining("Administrators: O'Neil; --.")]);
    const { IPIM_AUTH_PASSWORD } = printedSettings((await cloudflare.run("recover-admin", "--create")).stdout);
    expect((await checkPassword(cloudflare.issuer, "admin", IPIM_AUTH_PASSWORD)).status).toBe(200);
  });
});

describe("a first deploy that breaks off", () => {
  const cloudflare = useCloudflare();

  test("stops at the failed upload, with no administrator", async () => {
    cloudflare.state.failOnce = "upload";
    const { code, stdout, stderr } = await cloudflare.run("deploy");
    expect([code, stdout, stderr]).toEqual([1, "", expect.stringContaining('"wrangler deploy" failed')]);
    expect(await cloudflare.rows("SELECT id FROM accounts")).toEqual([]);
  });

  test("is finished by the next run, which warns that the key is not persistent", async () => {
    const { code, stdout, stderr } = await cloudflare.run("deploy", "--jurisdiction", "eu");
    expect(code, stderr).toBe(0);
    expect(stderr).toContain("each deploy ends all tokens");
    expect((await checkPassword(cloudflare.issuer, "admin", printedSettings(stdout).IPIM_AUTH_PASSWORD)).status).toBe(
      200,
    );
    expect((await call(`${cloudflare.issuer}/health`)).body.key.mode).toBe("generated");
  });

  test("has no replicas, since its database is not bound to the jurisdiction that was asked for", () =>
    expect(cloudflare.state.databases).toMatchObject([{ read_replication: { mode: "disabled" } }]));

  test("gets its first key from --set-secret, which prints none", async () => {
    const { code, stdout } = await cloudflare.run("keys", "generate", "--alg", "RS256", "--set-secret");
    expect([code, stdout]).toEqual([0, ""]);
    expect(createPrivateKey(cloudflare.state.secrets.SIGNING_KEY_PEM).asymmetricKeyType).toBe("rsa");
    expect((await call(`${cloudflare.issuer}/health`)).body.key).toMatchObject({ mode: "pem", alg: "RS256" });
  });
});

describe("a deploy to a custom domain", () => {
  const cloudflare = useCloudflare({}, 'routes = [{ pattern = "pim.example.com", custom_domain = true }]\n');
  const record = { name: "pim.example.com", type: "A", content: "192.0.2.7" };

  async function expectStop(message, ...flags) {
    const { code, stderr } = await cloudflare.run("deploy", ...flags);
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(cloudflare.state.changes).not.toContain("domains");
  }

  async function replicationFinding() {
    const env = { ...cloudflare.env, IPIM_AUTH_URL: cloudflare.issuer };
    const { stdout } = await cli(["doctor", "--json"], { cwd: cloudflare.cwd, env });
    return JSON.parse(stdout).find(({ check }) => check === "read replication");
  }

  test("stops at a DNS record and names it, also before the Worker exists", async () => {
    cloudflare.state.dnsRecords = [record];
    await expectStop(/pim.example.com has a DNS record: A 192.0.2.7\n.*--replace-dns/, "--jurisdiction", "eu");
    expect(readdirSync(cloudflare.cwd).filter((name) => name.endsWith(".json"))).toEqual([]);
  });

  test("has turned replication on within the jurisdiction, as doctor says", async () =>
    expect(await replicationFinding()).toMatchObject({
      status: "ok",
      message: expect.stringMatching(/^On.*jurisdiction eu/),
    }));

  test.for([
    ["a record that it may not read", { mayReadDns: false }, /pim.example.com has a DNS record\n/],
    ["a check that fails", { failOnce: "changeset" }, /could not be checked/],
    [
      "another Worker's domain",
      { dnsRecords: [], domains: [{ id: "1", hostname: record.name, service: "shop" }] },
      /the Worker shop/,
    ],
  ])("changes nothing after %s", async ([, state, message]) => {
    Object.assign(cloudflare.state, state, { changes: [] });
    await expectStop(message);
    expect(cloudflare.state.changes.filter((change) => change !== "changeset")).toEqual([]);
  });

  test("replaces the record when told to, and needs no flag from then on", async () => {
    Object.assign(cloudflare.state, { dnsRecords: [record], domains: [] });
    for (const flag of ["--replace-dns", "--no-read-replication"]) {
      const { code, stderr } = await cloudflare.run("deploy", flag);
      expect(code, stderr).toBe(0);
    }
    expect(cloudflare.state).toMatchObject({ dnsRecords: [], domains: [{ service: "ipim-edge-auth" }] });
    expect(await replicationFinding()).toMatchObject({ status: "warning", message: expect.stringMatching(/^Off/) });
  });
});
