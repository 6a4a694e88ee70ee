import { isDeepStrictEqual } from "node:util";
import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from "jose";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { connect } from "../../../src/cli/admin-client.ts";
import { demoSql } from "../../../src/cli/demo-data.ts";
import { generateKey } from "../../../src/cli/keys/operator-key.ts";
import { rotateKey } from "../../../src/cli/keys/rotate.ts";
import { readProject } from "../../../src/cli/wrangler/project.ts";
import { hashPassword } from "../../../src/model/hashes.ts";
import { createVerifier } from "../../../src/verifier/index.ts";
import { newPem } from "../../support/keys.ts";
import { startLiveServer } from "../../support/live-server.ts";
import {
  call,
  checkToken,
  cli,
  deploymentFolder,
  folder,
  must,
  requestToken,
  WRANGLER,
} from "../../support/operator.ts";
import { startCloudflare } from "../support/cloudflare.ts";

const WEB = ["ipim-web", "secret"];
const cwd = deploymentFolder({ "first.pem": newPem(), "second.pem": newPem() });
const cloudflare = await startCloudflare();
const env = {
  ...cloudflare.env,
  IPIM_AUTH_URL: cloudflare.issuer,
  IPIM_AUTH_USER: "admin",
  IPIM_AUTH_PASSWORD: "admin-password",
};

beforeAll(async () => {
  await must([...WRANGLER, "deploy"], { cwd, env });
  await must([...WRANGLER, "d1", "migrations", "apply", "DB", "--remote"], { cwd, env });
  await cloudflare.rows((await demoSql((password) => hashPassword(password, { ln: 4, r: 1, p: 1 }))).join("\n"));
});

afterAll(async () => {
  vi.unstubAllEnvs();
  await cloudflare.close();
  expect(cloudflare.unexpected).toEqual([]);
});

const keys = (...args) => cli(["keys", ...args], { cwd, env });

const logIn = async () =>
  (
    await requestToken(cloudflare.issuer, WEB, {
      grant_type: "password",
      username: "editor",
      password: "editor-password",
    })
  ).body;

const refresh = ({ refresh_token }) =>
  requestToken(cloudflare.issuer, WEB, { grant_type: "refresh_token", refresh_token });

const kidOf = (tokens) => decodeProtectedHeader(tokens.access_token).kid;

test.each([
  ["a generated key", "EdDSA"],
  ["a PEM", "ES256"],
])("no valid token fails while %s is replaced", async (_, alg) => {
  const { issuer } = cloudflare;
  const verifier = createVerifier({ issuer, audience: "ipim-core" });
  // A verifier that never asks again on an unknown kid: it has only what it fetched while the command waited.
  const fetchKeySet = async () => createLocalJWKSet((await call(`${issuer}/rest/api/oauth2/jwks`)).body);
  let cachedKeySet = await fetchKeySet();
  const issued = [];

  async function issueAndVerifyAll() {
    issued.push(await logIn());
    for (const { access_token } of issued) {
      expect((await checkToken(issuer, access_token)).status).toBe(200);
      await verifier.verify(new Request("https://api.test/", { headers: { Authorization: `Bearer ${access_token}` } }));
      await jwtVerify(access_token, cachedKeySet, { issuer });
    }
  }

  await issueAndVerifyAll();
  for (const [name, value] of Object.entries({ ...env, HOME: folder() })) vi.stubEnv(name, value);
  const kid = await rotateKey({
    admin: await connect(),
    project: await readProject({ config: `${cwd}/wrangler.toml` }),
    key: await generateKey(alg),
    leaked: false,
    waitSeconds: 120,
    async pause(seconds) {
      await issueAndVerifyAll();
      if (seconds === 120) cachedKeySet = await fetchKeySet();
    },
  });
  await issueAndVerifyAll();
  cachedKeySet = await fetchKeySet();
  await issueAndVerifyAll();

  expect(issued.slice(0, 2).map(kidOf)).not.toContain(kid);
  expect(kidOf(issued.at(-1))).toBe(kid);
  expect((await refresh(issued[0])).status).toBe(200);
});

test("an alias becomes the kid, unless an earlier key has it", async () => {
  expect(await keys("rotate", "first.pem", "--alias", "MyKey", "--wait", "0")).toMatchObject({
    code: 0,
    stdout: "MyKey\n",
  });
  const before = await logIn();
  const { code, stdout } = await keys("rotate", "second.pem", "--alias", "MyKey", "--wait", "0");
  expect([code, stdout]).toEqual([0, expect.stringMatching(/^[\w-]{43}\n$/)]);
  expect([kidOf(before), kidOf(await logIn())]).toEqual(["MyKey", stdout.trim()]);
  expect((await checkToken(cloudflare.issuer, before.access_token)).status).toBe(200);
});

test("a leaked key's tokens end at once, and the key cannot come back", async () => {
  const before = await logIn();
  const { code, stderr } = await keys("rotate", "--leaked");
  expect(code, stderr).toBe(0);
  expect((await checkToken(cloudflare.issuer, before.access_token)).status).toBe(401);
  expect((await refresh(before)).body.error).toBe("invalid_grant");
  expect((await checkToken(cloudflare.issuer, (await logIn()).access_token)).status).toBe(200);
  expect(await keys("rotate", "second.pem")).toMatchObject({ code: 2, stderr: expect.stringContaining("dropped") });
});

test("keys drop withdraws a retired key, and not the one that signs", async () => {
  expect((await keys("drop", "MyKey")).code).toBe(0);
  const [signing, ...others] = JSON.parse((await keys("list", "--json")).stdout);
  expect(others).toContainEqual(expect.objectContaining({ kid: "MyKey", status: "dropped" }));
  expect(await keys("drop", signing.kid)).toMatchObject({ code: 1, stderr: expect.stringContaining("is signing") });
  expect((await keys("drop", "-Vh_a-thumbprint")).code).toBe(4);
});

test.for([
  ["after a rollback", [100]],
  ["during a gradual deployment", [90, 10]],
])("a leaked key is replaced %s, and the same code serves the same shares", async ([, shares]) => {
  const { state, addVersion, serve, issuer } = cloudflare;
  const good = state.versions.find(({ id }) => id === state.traffic[0].version_id);
  const versions = [
    good,
    addVersion({
      ...good,
      modules: { ...good.modules, "newer.js": "export {};" },
      secrets: { ...good.secrets, NEWER: "1" },
    }),
  ];
  await serve(shares.map((percentage, index) => ({ version_id: versions[index].id, percentage })));
  const before = await logIn();

  const { code, stderr } = await keys("rotate", "--leaked");
  expect(code, stderr).toBe(0);
  expect((await checkToken(issuer, before.access_token)).status).toBe(401);
  expect((await checkToken(issuer, (await logIn()).access_token)).status).toBe(200);
  expect(state.traffic.map(({ percentage }) => percentage)).toEqual(shares);
  for (const [index, { version_id }] of state.traffic.entries()) {
    const copy = state.versions.find(({ id }) => id === version_id);
    expect(isDeepStrictEqual(copy.modules, versions[index].modules)).toBe(true);
    expect(copy.upload.bindings).toEqual(good.upload.bindings);
    expect(copy.secrets).toEqual({ ...versions[index].secrets, SIGNING_KEY_PEM: state.secrets.SIGNING_KEY_PEM });
  }
});

test("a rollback to a version whose key was dropped is mended by the same command", async () => {
  const { state, serve, issuer } = cloudflare;
  const old = state.versions.find(({ secrets }) => secrets.SIGNING_KEY_ID === "MyKey");
  await serve([{ version_id: old.id, percentage: 100 }]);
  expect((await call(`${issuer}/health`)).status).toBe(503);
  state.failOnce = "version";
  expect(await keys("rotate", "--leaked")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("was not changed"),
  });
  const { code, stdout, stderr } = await keys("rotate", "--leaked");
  expect(code, stderr).toBe(0);
  expect(kidOf(await logIn())).toBe(stdout.trim());
});

test("no secret changes when IPIM_AUTH_URL is another server than the folder's", async ({ onTestFinished }) => {
  const other = await startLiveServer();
  onTestFinished(other.close);
  const secrets = { ...cloudflare.state.secrets };
  const { code, stderr } = await cli(["keys", "rotate", "--wait", "0"], {
    cwd,
    env: { ...env, IPIM_AUTH_URL: other.issuer },
  });
  expect([code, stderr]).toEqual([2, expect.stringContaining("is not the Worker ipim-edge-auth")]);
  expect(cloudflare.state.secrets).toEqual(secrets);
});
