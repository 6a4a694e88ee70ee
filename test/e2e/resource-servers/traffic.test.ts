// What a web API is sent passes the proxy examples.
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { beforeAll, describe, expect, test } from "vitest";
import { asked, certificates, matching, served, server, standIns, startProxy } from "./behind-proxy.ts";
import { startCaddy, startNginx } from "./proxies.ts";
import { accessToken, bearer, SUPPLY } from "./support.ts";

const PREFLIGHT = { Origin: "https://app.example", "Access-Control-Request-Method": "PUT" };
const WEBSOCKET = {
  Connection: "keep-alive, Upgrade",
  Upgrade: "websocket",
  "Sec-WebSocket-Version": "13",
  "Sec-WebSocket-Key": Buffer.alloc(16).toString("base64"),
};

describe.each([
  ["nginx", startNginx],
  ["Caddy", startCaddy],
])("%s", (_, start) => {
  let [proxy, token] = [];
  beforeAll(async () => {
    proxy = await startProxy(start, certificates.right);
    token = bearer(await accessToken(server));
    return proxy.close;
  });

  test("a CORS preflight reaches the API with no identity and no credential, and gets the API's answer", async () => {
    const claimed = {
      ...SUPPLY,
      ...token,
      "X-Auth-Subject": "forged",
      "X-Auth-Level-Ids": "9",
      X_Auth_Subject: "forged",
    };
    for (const more of [{}, { "Content-Length": "0" }, claimed]) {
      const reply = await proxy.send({ ...PREFLIGHT, ...more }, { method: "OPTIONS" });
      expect(reply).toMatchObject({ status: 200, body: "products" });
      expect(reply.headers).not.toHaveProperty("access-control-allow-origin");
      expect(served.at(-1).headers).toMatchObject({ origin: PREFLIGHT.Origin, "access-control-request-method": "PUT" });
      expect(matching(served.at(-1).headers, /^(x.auth|ipim|authorization)/)).toEqual({});
    }
    expect(asked).toEqual([]);
  });

  test.each([
    ["a plain OPTIONS", "OPTIONS", {}],
    ["an OPTIONS with only an origin", "OPTIONS", { Origin: PREFLIGHT.Origin }],
    ["an OPTIONS with no origin", "OPTIONS", { "Access-Control-Request-Method": "PUT" }],
    ["an OPTIONS with an empty method", "OPTIONS", { ...PREFLIGHT, "Access-Control-Request-Method": "" }],
    ["an OPTIONS with a body", "OPTIONS", { ...PREFLIGHT, "Content-Length": "2" }, "{}"],
    ["a GET with a preflight's headers", "GET", PREFLIGHT],
    ["a WebSocket upgrade", "GET", WEBSOCKET],
  ])("%s stays guarded, and a script can read the refusal", async (_, method, headers, body = undefined) => {
    expect(await proxy.send(headers, { method, body })).toMatchObject({
      status: 401,
      headers: {
        "access-control-allow-origin": ["*"],
        "access-control-expose-headers": ["WWW-Authenticate, Retry-After"],
      },
    });
    expect(served).toEqual([]);
  });

  test("a chunked body does not get in with a preflight's headers", async () => {
    let received = "";
    standIns.backend = (request, response) =>
      request.on("data", (data) => (received += data)).on("end", () => response.end());
    const reply = await proxy.send({ ...PREFLIGHT, "Transfer-Encoding": "chunked" }, { method: "OPTIONS", body: "{}" });
    expect(reply.status).toBeGreaterThanOrEqual(400);
    expect(received).not.toBe("{}");
  });

  test("every method passes, with the token, the API's host name and the caller's address", async () => {
    const methods = ["GET", "HEAD", "OPTIONS", "POST", "PUT", "PATCH", "DELETE", "PROPFIND", "SEARCH"];
    for (const method of methods) await proxy.send({ ...token, "X-Forwarded-For": "192.0.2.1" }, { method });
    const headers = {
      "x-auth-nickname": "ipim-supply",
      authorization: token.Authorization,
      host: new URL(proxy.origin).host,
      "x-forwarded-for": "127.0.0.1",
    };
    expect(served).toMatchObject(methods.map((method) => ({ method, headers })));
  });

  test("odd paths and queries arrive as they were sent", async () => {
    const paths = [
      "/a%2Fb//c;v=1",
      "/caf%C3%A9?",
      "/p?a=1;b=2&a=%zz&&=",
      "/p?f[x]={y}|z&q=a+b%20c?",
      "/p?permissions=x",
      `/p?q=${"x".repeat(12_000)}`,
    ];
    for (const path of paths) await proxy.send(token, { path });
    expect(served.map(({ url }) => url)).toEqual(paths);
  });

  test.each([{}, { "Transfer-Encoding": "chunked" }, { Expect: "100-continue" }])(
    "a body of 20 MB passes with %o",
    async (more) => {
      const body = "x".repeat(20_000_000);
      expect((await proxy.send({ ...token, ...more }, { method: "POST", body })).status).toBe(200);
      expect(served[0].body.length).toBe(body.length);
    },
  );

  test("conditional and range headers are for the API alone", async () => {
    await proxy.send({ ...token, "If-None-Match": "*", Range: "bytes=0-1" });
    expect(served).toMatchObject([{ headers: { "if-none-match": "*", range: "bytes=0-1" } }]);
  });

  test("the longest tokens, many cookies and a long reply header pass", async () => {
    const levels = Array.from({ length: 200 }, (_, index) => 2_000_000_000 + index);
    const permissions = [
      "ipim-supply.api:read",
      ...Array.from({ length: 20 }, (_, index) => `${"p".repeat(88)}${index}.api`),
    ];
    await server.admin("PUT", "/tenants/9", { name: "wide", levels });
    await server.admin("PUT", "/users/wide", { apiuser: true, permissions, tenants: [{ id: 9 }] });
    const { secret } = await server.admin("POST", "/users/wide/secret", {});
    const long = await accessToken(server, { client_id: "wide", client_secret: secret });
    expect(long.length).toBeGreaterThan(8192);
    standIns.backend = ({ headers }, response) =>
      response.setHeader("Link", "x".repeat(12_000)).end(headers.authorization);
    expect(await proxy.send({ ...bearer(long), Cookie: `a=${"x".repeat(12_000)}` })).toMatchObject({
      status: 200,
      body: `Bearer ${long}`,
    });
  });

  test("the API's own errors pass unchanged", async () => {
    for (const status of [401, 403, 500]) {
      standIns.backend = (_, response) => response.writeHead(status).end("mine");
      expect(await proxy.send(token)).toMatchObject({ status, body: "mine" });
    }
  });

  test("an upload reaches the API before it ends", async () => {
    const request = proxy.open(token, { method: "POST" });
    standIns.backend = async (incoming, response) => {
      request.end("last");
      response.end(await text(incoming));
    };
    request.write("first ");
    expect(await text((await once(request, "response"))[0])).toBe("first last");
  });

  test.each(["text/event-stream", "application/x-ndjson"])(
    "a reply of type %s reaches the caller before it ends",
    async (type) => {
      const started = Promise.withResolvers();
      standIns.backend = (_, response) => {
        response.writeHead(200, { "Content-Type": type }).write("first");
        started.resolve(response);
      };
      const [reply] = await once(proxy.open(token).end(), "response");
      expect(String(await once(reply, "data"))).toBe("first");
      (await started.promise).end();
      await once(reply, "end");
    },
  );

  test.each(["websocket", "WebSocket"])(
    "an upgrade to %s carries the identity, and bytes both ways",
    async (Upgrade) => {
      const [reply, socket] = await once(proxy.open({ ...token, ...WEBSOCKET, Upgrade }).end(), "upgrade");
      socket.write("ping");
      expect([reply.statusCode, String(await once(socket, "data"))]).toEqual([101, "ping"]);
      socket.destroy();
      expect(served).toMatchObject([{ headers: { "x-auth-nickname": "ipim-supply" } }]);
      expect(asked[0].headers).not.toHaveProperty("upgrade");
    },
  );

  test("another upgrade, or one on a preflight, is served as a plain request", async () => {
    await proxy.send({ ...token, Connection: "Upgrade", Upgrade: "h2c" });
    await proxy.send({ ...PREFLIGHT, ...WEBSOCKET }, { method: "OPTIONS" });
    expect(served.map(({ headers }) => headers.upgrade)).toEqual([undefined, undefined]);
  });
});
