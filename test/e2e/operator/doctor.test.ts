import { once } from "node:events";
import { createServer, request } from "node:http";
import { afterAll, expect, test } from "vitest";
import { newPem } from "../../support/keys.ts";
import { startLiveServer } from "../../support/live-server.ts";
import { cli } from "../../support/operator.ts";

const ADMIN = { IPIM_AUTH_USER: "admin", IPIM_AUTH_PASSWORD: "admin-password" };
const server = await startLiveServer({ secrets: { SIGNING_KEY_PEM: newPem() } });
afterAll(() => server.close());

/** The exit code, and by check whatever is not fine. */
async function doctor(issuer, env) {
  const { code, stdout } = await cli(["doctor", "--json"], { env: { IPIM_AUTH_URL: issuer, ...env } });
  const findings = JSON.parse(stdout).filter(({ status }) => status !== "ok");
  return {
    code,
    ...Object.fromEntries(findings.map(({ check, status, message }) => [check, `${status}: ${message}`])),
  };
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
  const warning = expect.stringMatching(/^warning.*newcomer/);
  expect(await doctor(server.issuer, ADMIN)).toEqual({ code: 0, passwords: warning, tenants: warning });
});

test("behind a proxy, finds a missing route, a bot check, a wrong issuer and a wrong clock", async ({
  onTestFinished,
}) => {
  const proxy = createServer((incoming, outgoing) => {
    const { url, method, headers } = incoming;
    if (url.endsWith("/auth/check")) return outgoing.writeHead(404).end("iPIM");
    if (headers["user-agent"].startsWith("Java")) return outgoing.writeHead(403).end("error code: 1010");
    const options = { method, headers: { ...headers, host: new URL(server.origin).host } };
    const forwarded = request(server.origin + url, options, (reply) => {
      const date = new Date(Date.now() + 3_600_000).toUTCString();
      reply.pipe(outgoing.writeHead(reply.statusCode, { ...reply.headers, date }));
    });
    incoming.pipe(forwarded);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => proxy.close().closeAllConnections());
  expect(await doctor(`http://127.0.0.1:${proxy.address().port}/iPIM`)).toMatchObject({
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
])("with the secrets %j says what to mend", async ([secrets, expected], { onTestFinished }) => {
  const other = await startLiveServer({ secrets });
  onTestFinished(other.close);
  expect(await doctor(other.issuer, ADMIN)).toEqual(expected);
});
