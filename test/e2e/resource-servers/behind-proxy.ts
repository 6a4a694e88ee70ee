// The real Worker behind TLS, and a backend, for the tests of the proxy examples.
import { constants } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, beforeEach, expect, vi } from "vitest";
import { startLiveServer } from "../../support/live-server.ts";
import { freePorts, isListening, listen } from "../support/loopback.ts";
import { makeCertificate } from "./proxies.ts";

export const ISSUER = "https://auth.example/iPIM";

const folder = mkdtempSync(join(tmpdir(), "forward-auth-"));
export const certificates = {
  right: makeCertificate(folder, "right", "auth.example"),
  untrusted: makeCertificate(folder, "untrusted", "auth.example"),
  misnamed: makeCertificate(folder, "misnamed", "other.example"),
};
const trustedPath = join(folder, "trusted.crt");
writeFileSync(trustedPath, Buffer.concat([certificates.right.cert, certificates.misnamed.cert]));

export let server = null;
let backend = null;
/** What reached the issuer and the backend. */
export const [asked, served] = [[], []];
/** A test may set `issuer` to a reply's status and headers, and `backend` to a handler. */
export const standIns = {};

const maxHeaderSize = 65_536;

/** Ends TLS in front of the real Worker, as Cloudflare does. No tickets: Node hides the SNI of a resumed session. */
const startEdge = ({ cert, key }) =>
  listen(
    https.createServer({ cert, key, maxHeaderSize, secureOptions: constants.SSL_OP_NO_TICKET }, (request, response) => {
      const { url, method, headers, socket } = request;
      asked.push({ url, headers, servername: socket.servername });
      if (standIns.issuer) return response.writeHead(...standIns.issuer).end();
      const inner = http.request(server.origin + url, { method, headers, maxHeaderSize }, (reply) => {
        reply.pipe(response.writeHead(reply.statusCode, reply.headers));
      });
      request.pipe(inner.on("error", () => response.destroy()));
    }),
  );

beforeAll(async () => {
  server = await startLiveServer({ vars: { ISSUER, THROTTLE_SOURCE_TRIES: "2" } });
  const api = http.createServer({ maxHeaderSize }, async (request, response) => {
    if (standIns.backend) return standIns.backend(request, response);
    // A request whose body the proxy has cut off can arrive after its test has ended.
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    served.push({ method: request.method, url: request.url, headers: request.headers, body });
    response.end("products");
  });
  // Agrees to any upgrade, and echoes the first bytes.
  api.on("upgrade", ({ method, url, headers }, socket) => {
    served.push({ method, url, headers });
    socket.write(`HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: ${headers.upgrade}\r\n\r\n`);
    socket.once("data", (data) => socket.end(data));
  });
  backend = await listen(api);
});

beforeEach(() => {
  asked.length = served.length = 0;
  standIns.issuer = standIns.backend = undefined;
});

afterAll(async () => {
  await Promise.all([server?.close(), backend?.close()]);
  rmSync(folder, { recursive: true });
});

export async function startProxy(start, certificate) {
  const edge = await startEdge(certificate);
  const [port] = await freePorts(1);
  const addresses = { port, issuerPort: edge.port, backendPort: backend.port };
  const proxy = start({ ...addresses, trustedPath, folder: mkdtempSync(join(folder, "proxy-")) });
  const close = () => Promise.all([proxy.stop(), edge.close()]);
  await vi
    .waitFor(async () => expect(await isListening(port), proxy.output()).toBe(true), { timeout: 30_000 })
    .catch((error) => close().then(() => Promise.reject(error)));

  function open(headers, { method = "GET", path = "/products" } = {}) {
    const target = { host: "127.0.0.1", port, servername: "api.example", ca: proxy.ca, agent: false, maxHeaderSize };
    return (proxy.ca ? https : http).request({
      ...target,
      method,
      path,
      headers: { Host: `api.example:${port}`, ...headers },
    });
  }
  async function send(headers, call = {}) {
    const [reply] = await once(open(headers, call).end(call.body), "response");
    return { status: reply.statusCode, headers: reply.headersDistinct, body: await text(reply) };
  }
  return { ...proxy, edge, open, send, close };
}

export const matching = (headers, pattern) =>
  Object.fromEntries(Object.entries(headers).filter(([name, value]) => pattern.test(name) && value));
