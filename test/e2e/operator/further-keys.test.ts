// The RSA key beside the main one, and DATA_KEY.
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { decodeProtectedHeader } from "jose";
import { afterAll, beforeAll, expect, test } from "vitest";
import { newPem } from "../../support/keys.ts";
import {
  COMMAND,
  call,
  checkToken,
  cli,
  deploymentFolder,
  folder,
  must,
  printedSettings,
  requestToken,
  startDev,
} from "../../support/operator.ts";
import { startCloudflare } from "../support/cloudflare.ts";

const cwd = deploymentFolder({ "rsa.pem": newPem("rsa", { modulusLength: 2048 }), "ec.pem": newPem() });
const copy = join(cwd, ".env.ipim-edge-auth.data-key");
const cloudflare = await startCloudflare();
const { issuer, state } = cloudflare;
const env = { ...cloudflare.env };
const run = (line, more = {}) => cli(line.split(" "), { cwd, env: { ...env, ...more } });
const ok = (line, more = {}) => must([...COMMAND, ...line.split(" ")], { cwd, env: { ...env, ...more } });
const secrets = {};

const tokenOf = async (client) => (await requestToken(issuer, [client, secrets[client]])).body.access_token;
const statusOf = async (token) => (await checkToken(issuer, token)).status;

beforeAll(async () => {
  Object.assign(env, printedSettings(await ok("deploy")), { IPIM_AUTH_URL: issuer });
  await ok("tenants set 1 --name shop");
  for (const [name, flags] of Object.entries({ plain: "", java: " --signing-alg RS256" }))
    secrets[name] = (await ok(`users create ${name} --apiuser --tenants 1 --permissions ipim-core.api${flags}`)).trim();
});

afterAll(async () => {
  await cloudflare.close();
  expect(cloudflare.unexpected).toEqual([]);
});

test("the RSA key is replaced while the tokens of both generated keys stay valid", async () => {
  const tokens = [await tokenOf("plain"), await tokenOf("java")];
  expect(await ok("doctor")).toMatch(/^warning +RSA key .*keys rotate --rsa/m);
  expect(await run("keys rotate ec.pem --rsa")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/needs an RSA/),
  });

  expect(await ok("keys rotate rsa.pem --rsa --alias Java --wait 0")).toBe("Java\n");
  expect(Object.keys(state.secrets).sort()).toEqual(["DATA_KEY", "RSA_KEY_ID", "RSA_KEY_PEM"]);
  expect(decodeProtectedHeader(await tokenOf("java"))).toMatchObject({ alg: "RS256", kid: "Java" });
  expect(await Promise.all(tokens.map(statusOf))).toEqual([200, 200]);
  expect((await run("keys import rsa.pem --rsa --set-secret")).stderr).toContain("keys rotate --rsa");
});

test("a leaked RSA key ends its own tokens, and no others", async () => {
  const tokens = [await tokenOf("plain"), await tokenOf("java")];
  await ok("keys rotate --rsa --leaked");
  expect(await Promise.all([...tokens, await tokenOf("java")].map(statusOf))).toEqual([200, 401, 200]);
});

test("DATA_KEY is rotated only with a full copy, and an older key goes only when it seals nothing", async () => {
  await ok("users ipim-credential set plain", { IPIM_PASSWORD: "at-ipim" });
  const [first, token] = [state.secrets.DATA_KEY, await tokenOf("plain")];
  renameSync(copy, `${copy}.away`);
  writeFileSync(copy, `DATA_KEY=${"another".repeat(6)}`);
  expect(await run("data-key rotate")).toMatchObject({ code: 2, stderr: expect.stringContaining("lacks a key") });
  renameSync(`${copy}.away`, copy);

  await ok("data-key rotate");
  const [second, older] = state.secrets.DATA_KEY.split(",");
  expect([older, await statusOf(token)]).toEqual([first, 200]);
  expect(await run("data-key retire")).toMatchObject({ code: 1, stderr: expect.stringContaining("still under") });

  await cloudflare.runCron();
  await ok("data-key retire");
  expect(state.secrets.DATA_KEY).toBe(second);
  expect(readFileSync(copy, "utf8")).toContain(`DATA_KEY=${second},${first}\n`);
  expect(await ok("doctor")).toMatch(/^ok +data key/m);
});

test("dev keeps a DATA_KEY beside its data, and gives way to the user's own", async () => {
  const own = "the-users-own-key-of-enough-characters";
  async function keyIdOf(cwd, ...flags) {
    const server = await startDev(flags, { cwd });
    const headers = { "iPIM-User": "admin", "iPIM-Pass": "admin-password" };
    const { body } = await call(`${server.issuer}/admin/api/keys`, { headers });
    await server.stop();
    return body.dataKeys.map(({ id }) => id).join();
  }
  const [project, data] = [deploymentFolder(), folder()];
  const given = await keyIdOf(project, "--persist-to", data, "--var", "CACHE_SECONDS:0", `DATA_KEY:${own}`);
  expect(existsSync(join(data, "data-key.env"))).toBe(false);
  const kept = await keyIdOf(project, "--persist-to", data);
  expect(kept).not.toBe(given);
  expect(await keyIdOf(project, "--persist-to", data)).toBe(kept);
  writeFileSync(join(project, ".dev.vars"), `DATA_KEY=${own}\n`);
  expect(await keyIdOf(project, "--persist-to", data)).toBe(given);
}, 240_000);
