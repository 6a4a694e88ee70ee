// The built Worker between real sockets.
import { execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { Readable } from "node:stream";
import { buffer, json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { brotliCompressSync, deflateSync, gunzipSync, gzipSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { standInIpim } from "../../examples/ipim/stand-in.ts";
import { cli } from "../support/operator.ts";
import { typed, userAgent } from "../support/user-agent.ts";
import { AS_WEB, accessToken, bearer, requestTokens } from "./resource-servers/support.ts";
import { startDirectServer } from "./support/direct-server.ts";
import { listen } from "./support/loopback.ts";

const ipim = { answer: standInIpim };
const socket = createServer((incoming, outgoing) => ipim.answer(incoming, outgoing));
const { port, close } = await listen(socket);
const server = await startDirectServer({
  IPIM_URL: `http://127.0.0.1:${port}/iPIM`,
  IPIM_GATEWAY: "true",
  IPIM_TIMEOUT_SECONDS: "2",
  DATA_KEY: randomBytes(32).toString("hex"),
});
afterAll(() => Promise.all([server.close(), close()]));

const put = (path, body) =>
  fetch(`${server.issuer}/admin/api${path}`, {
    method: "PUT",
    headers: { "iPIM-User": "admin", "iPIM-Pass": "admin-password" },
    body: JSON.stringify(body),
  });

await put("/users/ipim-web/ipim-credential", { user: "ipim-web", password: "secret" });
const authorization = bearer(await accessToken(server, AS_WEB));

/** Node's own client, which changes neither the path nor the encoding. */
function open({ path = "/iPIM/rest/api/assets", headers = {}, ...options } = {}) {
  const outgoing = request(server.origin, {
    path,
    headers: { ...authorization, ...headers },
    agent: false,
    ...options,
  });
  return { outgoing, reply: once(outgoing, "response").then(([reply]) => reply) };
}

function send(options, body) {
  const { outgoing, reply } = open(options);
  if (body) outgoing.write(body);
  outgoing.end();
  return reply;
}

test("the whole move: an import, a person's first login, an integration's token, and a product from iPIM", async () => {
  const env = { IPIM_AUTH_URL: server.issuer, IPIM_AUTH_USER: "admin", IPIM_AUTH_PASSWORD: "admin-password" };
  const run = (line) => cli(line.split(" "), { env, cwd: process.cwd() });
  expect((await run("users import examples/ipim/users.csv --passwords-from-ipim --keep-for-ipim")).code).toBe(0);
  const { code, stdout } = await run("doctor");
  expect(code, stdout).toBe(0);
  for (const line of [
    /ok +gateway/,
    /ok +iPIM +iPIM answers/,
    /1 account has yet/,
    /ok +passwords +No/,
    /credential for iPIM: ipim-portal\./,
  ])
    expect(stdout).toMatch(line);

  const page = await userAgent(fetch).open(`${server.issuer}/authorize?response_type=code&client_id=ipim-portal`);
  expect((await page.submit(typed({ nickname: "jmueller", password: "grun7" }))).answer).toEqual({});
  expect((await page.submit(typed({ nickname: "jmueller", password: "grün7" }))).answer).toHaveProperty("code");
  expect((await run("users list --password-from ipim --json")).stdout).toBe("[]\n");

  const token = await accessToken(server, { client_id: "stock-feed", client_secret: "feed-secret" });
  const read = async (path, headers) => (await fetch(server.origin + path, { headers })).json();
  const { items } = await read("/iPIM/rest/api/products", bearer(token));
  for (const headers of [bearer(token), { "iPIM-User": "stock-feed", "iPIM-Pass": "feed-secret" }])
    expect(await read(items[0].href, headers)).toMatchObject({ name: "Oak chair", readBy: "stock-feed" });
});

const [MB, BLOCK] = [1e6, randomBytes(1e6)];
const hundredMegabytes = () => Readable.from(Array(100).fill(BLOCK), { highWaterMark: 1 });

/** In kilobytes, of the runtimes that this process has started. */
const residentMemory = () =>
  execFileSync("ps", ["-o", "rss=,comm=", "--ppid", String(process.pid)], { encoding: "utf8" })
    .match(/\d+(?= workerd)/g)
    .reduce((sum, rss) => sum + Number(rss), 0);

/** Reads slowly at first, so that whatever does not wait for its reader piles up. */
async function drain(stream) {
  const [hash, readings] = [createHash("sha256"), []];
  await new Promise((resolve) => setTimeout(resolve, 1000));
  let bytes = 0;
  for await (const chunk of stream) {
    if (bytes >= readings.length * 20 * MB) readings.push(residentMemory());
    hash.update(chunk);
    bytes += chunk.length;
  }
  return { bytes, digest: hash.digest("hex"), peak: Math.max(...readings) };
}

test.for([
  ["with a length", { "Content-Length": 100 * MB }],
  ["in chunks", {}],
])("100 MB %s go up and come down whole, with flat memory", async ([, headers]) => {
  const { peak: before, ...whole } = await drain(hundredMegabytes());
  const seen = {};
  ipim.answer = async (incoming, outgoing) => {
    Object.assign(seen, await drain(incoming), { length: incoming.headers["content-length"] });
    hundredMegabytes().pipe(outgoing.writeHead(201, headers));
  };
  const { outgoing, reply } = open({ method: "PUT", headers });
  await pipeline(hundredMegabytes(), outgoing);
  const received = await drain(await reply);
  expect([seen, received]).toMatchObject([whole, whole]);
  expect(seen.length).toBe(headers["Content-Length"]?.toString());
  expect(Math.max(seen.peak, received.peak) - before).toBeLessThan(50_000);
});

test("an upload that breaks off does not reach iPIM as a whole one", async () => {
  const { outgoing, reply } = open({ method: "PUT" });
  reply.catch(() => undefined);
  const outcome = new Promise((resolve) => {
    ipim.answer = (incoming) => {
      incoming.on("close", () => resolve(incoming.complete)).once("data", () => outgoing.destroy());
    };
  });
  outgoing.write("half of it");
  expect(await outcome).toBe(false);
});

const TEXT = JSON.stringify(Array(500).fill("Oak chair"));

test.for([
  ["gzip", gzipSync],
  ["br", brotliCompressSync],
  ["deflate", deflateSync],
])("a reply in %s, with or without a cookie, arrives byte for byte", async ([encoding, compress]) => {
  for (const cookie of [{}, { "Set-Cookie": "JSESSIONID=1" }]) {
    const body = compress(TEXT);
    const headers = { "Content-Type": "application/json", "Content-Encoding": encoding, "Content-Length": body.length };
    ipim.answer = (_, outgoing) => outgoing.writeHead(200, { ...headers, ...cookie }).end(body);
    const reply = await send({ headers: { "Accept-Encoding": encoding } });
    expect([reply.headers["content-encoding"], await buffer(reply)]).toEqual([encoding, body]);
  }
});

test("a compressed upload, a range, HEAD, 204 and 304 pass unchanged", async () => {
  ipim.answer = async (incoming, outgoing) => {
    const { method, headers } = incoming;
    if (method === "POST") return outgoing.end(gunzipSync(await buffer(incoming)));
    if (headers.range) return outgoing.writeHead(206, { "Content-Range": "bytes 0-2/9" }).end("Oak");
    outgoing
      .writeHead(method === "HEAD" ? 200 : method === "DELETE" ? 204 : 304, { ETag: '"7"', "Set-Cookie": "a=b" })
      .end();
  };
  expect(
    String(await buffer(await send({ method: "POST", headers: { "Content-Encoding": "gzip" } }, gzipSync(TEXT)))),
  ).toBe(TEXT);
  expect(await send({ headers: { Range: "bytes=0-2" } })).toMatchObject({
    statusCode: 206,
    headers: { "content-range": "bytes 0-2/9" },
  });
  for (const [method, statusCode] of Object.entries({ HEAD: 200, DELETE: 204, GET: 304 })) {
    const reply = await send({ method });
    expect([reply.statusCode, reply.headers.etag]).toEqual([statusCode, '"7"']);
  }
});

test("dot segments on the wire, and another Host, lead nowhere else", async () => {
  const seen = [];
  ipim.answer = ({ url, headers }, outgoing) => seen.push(headers.host + url) && outgoing.end();
  for (const rest of ["../../x", "%2e%2E/%2e./x", "..\\..\\x", "a/../../x", "..;/x", "a/../b"])
    await buffer(await send({ path: `/iPIM/rest/api/${rest}` }));
  await buffer(
    await send({ headers: { Host: "localhost", "iPIM-User": "ipim-web", "iPIM-Pass": "secret", Authorization: "" } }),
  );
  expect(seen).toEqual(["b", "assets"].map((rest) => `127.0.0.1:${port}/iPIM/rest/api/${rest}`));
});

async function expectFailure(reply, status, cause) {
  expect([reply.statusCode, (await json(reply)).error_description]).toEqual([status, expect.stringMatching(cause)]);
}

/** The status of the first login of a new account whose password is to come from iPIM. */
async function firstLogin() {
  const nickname = crypto.randomUUID();
  await put(`/users/${nickname}`, { passwordFrom: "ipim", tenants: [{ id: 1 }] });
  return (
    await fetch(`${server.issuer}/rest/api/auth/check`, { headers: { "iPIM-User": nickname, "iPIM-Pass": "any" } })
  ).status;
}

test("an IPIM_URL that leads back to the Worker is found at the first turn", async () => {
  let turns = 0;
  ipim.answer = (incoming, outgoing) => {
    turns++;
    const { url, method, headers } = incoming;
    const back = request(server.origin + url, { method, headers }, (reply) =>
      reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers)),
    );
    incoming.pipe(back);
  };
  await expectFailure(await send(), 502, /loop/);
  expect([await firstLogin(), turns]).toEqual([503, 2]);
});

test("an iPIM that hangs is a 504, also after an upload, and a 503 for a first login", async () => {
  ipim.answer = (incoming) => incoming.resume();
  const [read, upload, login] = await Promise.all([send(), send({ method: "POST" }, "in chunks"), firstLogin()]);
  for (const reply of [read, upload]) await expectFailure(reply, 504, /within 2 seconds/);
  expect(login).toBe(503);
});

test("a reply that has begun may take longer than the timeout", async () => {
  ipim.answer = (incoming, outgoing) => {
    incoming.resume();
    outgoing.write("begun");
    setTimeout(() => outgoing.end(" and ended"), 3000);
  };
  expect(String(await buffer(await send({ method: "POST" }, "export")))).toBe("begun and ended");
});

test("an iPIM that is down is a 502, and tokens are still issued", async () => {
  await close();
  for (const reply of [await send(), await send({ method: "POST" }, "body")])
    await expectFailure(reply, 502, /cannot be reached/);
  expect(await firstLogin()).toBe(503);
  expect(await requestTokens(server)).toHaveProperty("access_token");
});
