import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { makeProver } from "../../verifier/issuer.ts";
import { asked, certificates, ISSUER, matching, served, server, standIns, startProxy } from "./behind-proxy.ts";
import { startCaddy, startNginx } from "./proxies.ts";
import { AS_WEB, accessToken, bearer, SUPPLY } from "./support.ts";

const EDITOR = { "iPIM-User": "editor", "iPIM-Pass": "editor-password" };

describe.each([
  ["nginx", startNginx, 503],
  ["Caddy", startCaddy, 502],
])("%s", (name, start, unreachable) => {
  let proxy = null;
  beforeAll(async () => {
    proxy = await startProxy(start, certificates.right);
    return proxy.close;
  });

  test("a password call reaches the backend with its body and identity, and without its password", async () => {
    const extras = { "iPIM-ClientId": "1", "iPIM-ClientLevelId": "2", "iPIM-ExportResponseObjects": "false" };
    const call = { method: "PUT", path: "/products/1?a=b", body: "x".repeat(100_000) };
    expect(await proxy.send({ ...SUPPLY, ...extras }, call)).toMatchObject({ status: 200, body: "products" });
    expect(served).toMatchObject([{ method: "PUT", url: call.path, body: call.body }]);
    expect(matching(served[0].headers, /^(x-auth(?!-level-ids)|ipim)/)).toEqual({
      "x-auth-subject": expect.stringMatching(/^[\w-]+$/),
      "x-auth-nickname": "ipim-supply",
      "x-auth-tenant-id": "1",
      "x-auth-level-id": "2",
      "x-auth-permissions": "ipim-supply.api:read ipim-supply.api:write",
      "x-auth-export-response-objects": "false",
    });
  });

  test("identity headers from the caller change nothing, in any spelling, even where the true value is empty", async () => {
    const credential = bearer(await accessToken(server));
    const names = [
      "Subject",
      "Nickname",
      "Tenant-Id",
      "Level-Id",
      "Level-Ids",
      "Permissions",
      "Export-Response-Objects",
    ];
    const spellings = names.flatMap((end) => ["X-Auth-", "X_Auth_", "X-Auth_", "X.Auth."].map((begin) => begin + end));
    const forged = [...spellings, "X-Auth-Level_Id", "iPIM_Pass"].map((header) => [header, ["forged", "forged"]]);
    await proxy.send(credential);
    await proxy.send({ ...credential, ...Object.fromEntries(forged), Connection: "close, X-Auth-Tenant-Id" });
    const [honest, other] = served.map(({ headers }) => matching(headers, /^(x.auth|ipim)/));
    expect(honest).toMatchObject({ "x-auth-nickname": "ipim-supply", "x-auth-tenant-id": "1" });
    expect(honest).not.toHaveProperty("x-auth-level-id");
    expect(other).toEqual(honest);
  });

  test("the backend gets the levels that the issuer lists, and none from an issuer that lists none", async () => {
    for (const listed of [{ "X-Auth-Level-Ids": "1 2" }, { "X-Auth-Level-Ids": "" }, {}]) {
      standIns.issuer = [200, { "X-Auth-Subject": "account-id", ...listed }];
      await proxy.send({ ...SUPPLY, "X-Auth-Level-Ids": "9" });
    }
    expect(served.map(({ headers }) => headers["x-auth-level-ids"] ?? "")).toEqual(["1 2", "", ""]);
  });

  test.each([
    ["no credential", {}, "GET", 401, /^Bearer realm="iPIM"$/],
    ["a bad token", bearer("abc"), "POST", 401, /error="invalid_token"/],
    ["a write without the permission", EDITOR, "DELETE", 403, /insufficient_scope.*ipim-supply.api:write/],
    ["a malformed tenant", { ...EDITOR, "iPIM-ClientId": "one" }, "GET", 400, /invalid_request.*iPIM-ClientId/],
    ["two kinds of credential", { ...EDITOR, ...bearer("abc") }, "POST", 400, /invalid_request.*two kinds/],
  ])("%s keeps its status and challenge", async (_, headers, method, status, challenge) => {
    const reply = await proxy.send(headers, { method, path: "/products.html" });
    expect([reply.status, reply.headers["www-authenticate"]]).toEqual([status, [expect.stringMatching(challenge)]]);
    expect(JSON.parse(reply.body)).toHaveProperty("error");
    expect(served).toEqual([]);
  });

  test("a token for another API is refused", async () => {
    const { status, headers } = await proxy.send(bearer(await accessToken(server, AS_WEB)));
    expect([status, headers["www-authenticate"]]).toEqual([401, [expect.stringMatching(/another audience/)]]);
  });

  test("the issuer is asked by name, and gets none of the caller's query, cookies or claimed address", async () => {
    const headers = { ...EDITOR, Cookie: "a=b", "X-Forwarded-For": "192.0.2.1", "CF-Connecting-IP": "192.0.2.1" };
    expect((await proxy.send(headers, { path: "/products?permission=&audience=other" })).status).toBe(200);
    const [{ url, servername, headers: sent }] = asked;
    expect(decodeURIComponent(url)).toBe(
      "/iPIM/rest/api/auth/check?audience=ipim-supply&permission=ipim-supply.api:read",
    );
    expect(servername).toBe("auth.example");
    expect(matching(sent, /^(host|cookie|x-forwarded-for|cf-)/)).toEqual({
      host: "auth.example",
      "x-forwarded-for": "127.0.0.1",
    });
  });

  test("a DPoP proof works once, and only for the request that the proxy saw", async () => {
    const prover = await makeProver();
    const DPoP = await prover.prove({ htm: "POST", htu: `${ISSUER}/rest/api/oauth2/token` });
    const token = await accessToken(server, {}, { DPoP });
    const call = { method: "POST", path: "/products/a%20b?page=2" };
    const right = { htm: "POST", htu: `${proxy.origin}/products/a%20b` };
    const headers = await prover.headers(token, right);
    expect((await proxy.send(headers, call)).status).toBe(200);
    expect((await proxy.send(headers, call)).headers["www-authenticate"][0]).toMatch(/^DPoP .*has been used/);
    expect((await proxy.send(bearer(token), call)).status).toBe(401);

    for (const [claims, claimed] of [
      [{ htm: "GET" }, { "X-Forwarded-Method": "GET" }],
      [{ htu: `${proxy.origin}/other` }, { "X-Forwarded-Uri": "/other" }],
      [
        { htu: right.htu.replace("api.", "other.") },
        { "X-Forwarded-Host": new URL(proxy.origin).host.replace("api.", "other.") },
      ],
      [{ htu: right.htu.replace(/^\w+/, "ws") }, { "X-Forwarded-Scheme": "ws" }],
    ]) {
      const reply = await proxy.send({ ...(await prover.headers(token, { ...right, ...claims })), ...claimed }, call);
      expect(reply.headers["www-authenticate"][0]).toMatch(/invalid_dpop_proof.*The ht[mu]/);
    }
    expect(served).toHaveLength(1);
  });

  test("429 and 503 pass through with Retry-After", async () => {
    const guess = (password) => proxy.send({ "iPIM-User": `unknown-${name}`, "iPIM-Pass": password });
    expect([(await guess("a")).status, (await guess("b")).status]).toEqual([401, 401]);
    expect(await guess("c")).toMatchObject({
      status: 429,
      headers: { "retry-after": [expect.stringMatching(/^\d+$/)] },
    });
    standIns.issuer = [503, { "Retry-After": "7" }];
    expect(await proxy.send(SUPPLY)).toMatchObject({ status: 503, headers: { "retry-after": ["7"] } });
    expect(served).toEqual([]);
  });

  test.each(["untrusted", "misnamed"])(
    "an issuer whose certificate is %s gets no password, nor does the log",
    async (kind) => {
      const other = await startProxy(start, certificates[kind]);
      onTestFinished(other.close);
      expect((await other.send(SUPPLY)).status).toBe(unreachable);
      expect([asked, served]).toEqual([[], []]);
      await vi.waitFor(() => expect(other.output()).toMatch(/x509|SSL certificate/), { timeout: 30_000 });
      expect(other.output()).not.toContain(SUPPLY["iPIM-Pass"]);
    },
  );
});
