import { createServer, request } from "node:http";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { newPem } from "../../support/keys.ts";
import { startLiveServer } from "../../support/live-server.ts";
import { cli, deploymentFolder } from "../../support/operator.ts";
import { listen } from "../support/loopback.ts";

const ADMIN = { IPIM_AUTH_USER: "admin", IPIM_AUTH_PASSWORD: "admin-password" };
const server = await startLiveServer({ secrets: { SIGNING_KEY_PEM: newPem() } });
afterAll(() => server.close());

/** The exit code, and by check whatever is not fine. Outside a deployment folder, replication is never known. */
async function doctor(issuer, env) {
  const { code, stdout } = await cli(["doctor", "--json"], { env: { IPIM_AUTH_URL: issuer, ...env } });
  const findings = JSON.parse(stdout).filter(({ status, check }) => status !== "ok" && check !== "read replication");
  return {
    code,
    ...Object.fromEntries(findings.map(({ check, status, message }) => [check, `${status}: ${message}`])),
  };
}

/** A proxy before the server. `intercept` may answer in its place. Gives the issuer to call. */
async function behindProxy(intercept, moreHeaders = {}) {
  const proxy = createServer((incoming, outgoing) => {
    if (intercept(incoming, outgoing)) return;
    const { url, method, headers } = incoming;
    const options = { method, headers: { ...headers, host: new URL(server.origin).host } };
    const forwarded = request(server.origin + url, options, (reply) => {
      reply.pipe(outgoing.writeHead(reply.statusCode, { ...reply.headers, ...moreHeaders }));
    });
    incoming.pipe(forwarded);
  });
  const { port, close } = await listen(proxy);
  onTestFinished(close);
  return `http://127.0.0.1:${port}/iPIM`;
}

test("finds nothing wrong with a sound server", async () => {
  expect(await doctor(server.issuer, ADMIN)).toEqual({ code: 0 });
  expect(await doctor(server.issuer)).toEqual({ code: 0, "admin API": expect.stringMatching(/^skipped/) });
});

test("fails on a wrong password, and names the way back in", async () =>
  expect(await doctor(server.issuer, { ...ADMIN, IPIM_AUTH_PASSWORD: "wrong" })).toEqual({
    code: 1,
    "admin API": expect.stringMatching(/^failed.*recover-admin/),
  }));

test("warns of accounts that cannot get a token", async () => {
  await server.admin("PUT", "/users/newcomer", { permissions: ["ipim-core.api"] });
  await server.admin("PUT", "/users/employee", { companyOnly: true });
  const warning = expect.stringMatching(/^warning(?!.*employee).*newcomer/);
  expect(await doctor(server.issuer, ADMIN)).toEqual({ code: 0, passwords: warning, tenants: warning });
});

test.for([
  ["outside a deployment folder", undefined, /skipped +read replication +Cannot tell.*deployment folder/],
  ["without Cloudflare's credentials", deploymentFolder(), /skipped +read replication +Cannot tell.*wrangler login/],
])("says that it cannot tell about replication %s", async ([, cwd, message]) =>
  expect(await cli(["doctor"], { cwd, env: { IPIM_AUTH_URL: server.issuer } })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(message),
  }),
);

test("prints the server's own findings, and goes on where an older server has none", async () => {
  const findings = ["ok", "warn", "fail"].map((level) => ({ check: level, level, message: "Seen." }));
  const answering = (status, body) =>
    behindProxy(({ url }, outgoing) => url.endsWith("/status") && outgoing.writeHead(status).end(JSON.stringify(body)));
  const found = await doctor(await answering(200, { findings }), ADMIN);
  expect([found.ok, found.warn, found.fail]).toEqual([undefined, "warning: Seen.", "failed: Seen."]);
  const older = await doctor(await answering(404, { detail: "No such route." }), ADMIN);
  expect([older.database, older["admin API"]]).toEqual([expect.stringMatching(/^skipped/), undefined]);
});

test("only warns where the routes lack the account pages and the console", async () => {
  const intercept = ({ url }, outgoing) => /\/account|\/admin$/.test(url) && outgoing.writeHead(404).end("iPIM");
  expect((await doctor(await behindProxy(intercept))).routes).toMatch(/^warning.*\/iPIM\/account/);
});

test("behind a proxy, finds a missing route, a bot check, a wrong issuer and a wrong clock", async () => {
  const intercept = ({ url, headers }, outgoing) =>
    (url.endsWith("/auth/check") && outgoing.writeHead(404).end("iPIM")) ||
    (headers["user-agent"].startsWith("Java") && outgoing.writeHead(403).end("error code: 1010"));
  expect(
    await doctor(await behindProxy(intercept, { date: new Date(Date.now() + 3_600_000).toUTCString() })),
  ).toMatchObject({
    code: 1,
    issuer: expect.stringMatching(/^failed.*set ISSUER/),
    routes: expect.stringMatching(/^failed: Something else answers at \/iPIM\/rest\/api\/auth\/check\. /),
    "user agents": expect.stringMatching(/^warning: Java.*Browser Integrity Check/),
    clock: expect.stringMatching(/^warning/),
  });
});

test.for([
  [{}, { code: 0, key: expect.stringMatching(/^warning.*keys rotate/) }],
  [{ SIGNING_KEY_PEM: "key.pem" }, { code: 1, health: expect.stringMatching(/^failed: SIGNING_KEY_PEM is unusable/) }],
])("with the secrets %j says what to mend", async ([secrets, expected]) => {
  const other = await startLiveServer({ secrets });
  onTestFinished(other.close);
  expect(await doctor(other.issuer, ADMIN)).toEqual(expected);
});
