import { once } from "node:events";
import { stat } from "node:fs/promises";
import { createServer } from "node:http";
import { expect, it, onTestFinished, vi } from "vitest";
import { issuerFromEnv } from "../../src/cli/admin-client.ts";
import { send } from "../../src/cli/http.ts";
import { run } from "./support.ts";

const CREDENTIALS = { IPIM_AUTH_USER: "admin", IPIM_AUTH_PASSWORD: "hunter2" };

/** A stand-in that gives these replies in turn, and the last one from then on. */
async function answering(...replies) {
  const paths = [];
  const server = createServer((request, response) => {
    const [status, headers, body = { detail: "Refused." }] = replies[paths.length] ?? replies.at(-1);
    paths.push(request.url);
    if (status === "drop") return request.socket.destroy();
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const env = { ...CREDENTIALS, IPIM_AUTH_URL: `http://127.0.0.1:${server.address().port}/` };
  return { paths, server, url: env.IPIM_AUTH_URL, run: (args, more) => run(args, { env: { ...env, ...more } }) };
}

const NOW = { "Retry-After": "0" };

it("tries again after a 503 or 429", async () => {
  const server = await answering([503, NOW], [429, NOW], [200, {}, { items: [], nextCursor: null }]);
  expect(await server.run("users list --json")).toMatchObject({ code: 0, stdout: "[]\n" });
  expect(server.paths[2]).toBe("/iPIM/admin/api/users?limit=500");
});

it("tries again after a dropped connection", async () => {
  const server = await answering(["drop"], ["drop"], [200, {}, { items: [], nextCursor: null }]);
  expect(await server.run("users list --json")).toMatchObject({ code: 0, stdout: "[]\n" });
});

it("says that a repeated deletion may have been done by its first try", async () => {
  const server = await answering(["drop"], [404]);
  expect(await server.run("users delete app")).toMatchObject({ code: 4, stderr: expect.stringContaining("first try") });
});

it("does not reuse a connection that the server closed while the command was busy", async () => {
  const { server, url } = await answering([200]);
  await send(url, {});
  await new Promise((resolve) => setTimeout(resolve, 20));
  // From an I/O callback, as after reading a file, the next poll for I/O is furthest away.
  await stat(".");
  server.closeIdleConnections();
  expect((await send(url, { method: "POST", body: "{}" }, { repeatable: false })).status).toBe(200);
});

it.for([
  ["connections that keep dropping", "users list", ["drop"], 3, 5, /dropped the connection/],
  ["a dropped call that may have stored a secret", "users secret app", ["drop"], 1, 5, /may have been made/],
  ["an outage that lasts", "users list", [503, NOW], 3, 5, /Refused/],
  ["a long block", "users list", [429, { "Retry-After": "900" }], 1, 5, /Refused/],
  ["a secret that may have been stored", "users secret app", [503, NOW], 1, 5, /Refused/],
  ["a redirect", "users list", [307, { Location: "/elsewhere" }], 1, 1, /redirect/],
  ["another program's page", "users list", [200, {}, "<html>"], 1, 1, /Check IPIM_AUTH_URL/],
  ["a message with escape codes", "users list", [403, {}, { detail: "\u001b[2J" }], 1, 3, /^\\u001b\[2J$/],
])("stops at %s", async ([, args, reply, calls, code, message]) => {
  const server = await answering(reply);
  expect(await server.run(args)).toEqual({ code, stdout: "", stderr: expect.stringMatching(message) });
  expect(server.paths).toHaveLength(calls);
});

it("sends nothing for a name that is a path, or a password that no header can carry", async () => {
  const server = await answering([500]);
  expect((await server.run("users delete ..")).code).toBe(2);
  const { code, stderr } = await server.run("users list", { IPIM_AUTH_PASSWORD: "hunter2\r" });
  expect([code, stderr.includes("hunter2"), server.paths]).toEqual([2, false, []]);
});

it.for([
  ["", /Set IPIM_AUTH_URL/],
  ["auth.test/iPIM", /Set IPIM_AUTH_URL/],
  ["https://admin:hunter2@auth.test/iPIM", /^Set IPIM_AUTH_URL(?!.*hunter2)/],
  ["http://auth.test/iPIM", /must use https/],
  ["http://127.0.0.1.auth.test/iPIM", /must use https/],
])("refuses the address %j", ([url, message]) => {
  vi.stubEnv("IPIM_AUTH_URL", url);
  onTestFinished(() => vi.unstubAllEnvs());
  expect(issuerFromEnv).toThrow(message);
});
