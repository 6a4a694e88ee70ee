import { calculateJwkThumbprint, createLocalJWKSet, decodeProtectedHeader, jwtVerify } from "jose";
import { beforeEach, expect, test } from "vitest";
import { bearer, check, expectError, getTokens, introspect, refresh } from "../../support/flows.ts";
import { newPem } from "../../support/keys.ts";
import { advanceClock, rows, runSql, startServer, useDemoData, WEB } from "../../support/server.ts";

useDemoData();

const JWKS = "/iPIM/rest/api/oauth2/jwks";
const kidsOf = async (server) => (await server.json(JWKS)).body.keys.map(({ kid }) => kid);
const deploy = (settings) => startServer({ VERSION: { id: crypto.randomUUID() }, ...settings });
const accessToken = async (server) => (await server.token(WEB)).body.access_token;

beforeEach(() => runSql(["DELETE FROM published_keys", "DELETE FROM generated_keys"]));

test.each([
  ["RS256", "rsa", { modulusLength: 2048 }],
  ["ES256", "ec", { namedCurve: "P-256" }],
  ["ES384", "ec", { namedCurve: "P-384" }],
  ["ES512", "ec", { namedCurve: "P-521" }],
  ["EdDSA", "ed25519", {}],
])(
  "a PEM for %s signs, is published without its secret, and its tokens survive a deploy",
  async (alg, type, options) => {
    const SIGNING_KEY_PEM = newPem(type, options);
    const { access_token, refresh_token } = await getTokens(deploy({ SIGNING_KEY_PEM }));
    const next = deploy({ SIGNING_KEY_PEM });
    const { body, headers } = await next.json(JWKS);
    expect(headers.get("Cache-Control")).toBe("public, max-age=60");
    expect(body.keys).toEqual([
      expect.objectContaining({ alg, use: "sig", kid: await calculateJwkThumbprint(body.keys[0]) }),
    ]);
    expect(Object.keys(body.keys[0]).filter((name) => /^(d|p|q|dp|dq|qi)$/.test(name))).toEqual([]);
    expect((await jwtVerify(access_token, createLocalJWKSet(body))).protectedHeader.alg).toBe(alg);
    expect((await refresh(next, refresh_token)).status).toBe(200);
  },
);

test.each([
  ["", /empty/],
  ["not a key!", /not a PEM/],
  [() => newPem("rsa", { modulusLength: 1024 }), /1024 bits/],
])("the PEM %j is a loud error, and no key is generated in its place", async (pem, cause) => {
  const server = deploy({ SIGNING_KEY_PEM: typeof pem === "function" ? pem() : pem });
  for (const reply of [await server.json("/iPIM/health"), await server.json(JWKS), await server.token(WEB)]) {
    expectError(reply, 503, "server_misconfigured", cause);
  }
  expect(await rows("SELECT 1 FROM generated_keys")).toEqual([]);
});

test("a first burst on several isolates makes one key", async () => {
  const VERSION = { id: "burst" };
  const servers = Array.from({ length: 5 }, () => startServer({ VERSION }));
  const tokens = await Promise.all(
    servers.flatMap((server) => [accessToken(server), accessToken(server), accessToken(server)]),
  );
  expect([...new Set(tokens.map((token) => decodeProtectedHeader(token).kid))]).toEqual(await kidsOf(servers[0]));
  expect(await rows("SELECT 1 FROM generated_keys")).toHaveLength(1);
});

test("without a PEM a deploy ends all older tokens, and a later rollback does not revive them", async () => {
  const VERSION = { id: "first" };
  const { refresh_token } = await getTokens(startServer({ VERSION }));
  const ofPem = await getTokens(deploy({ SIGNING_KEY_PEM: newPem() }));
  advanceClock(3600);
  const next = deploy();
  expect(await kidsOf(next)).toHaveLength(1);
  for (const token of [refresh_token, ofPem.refresh_token])
    expectError(await refresh(next, token), 400, "invalid_grant");
  expectError(await refresh(startServer({ VERSION }), refresh_token), 400, "invalid_grant");
});

test.each([undefined, "MyKey"])(
  "a key swapped under SIGNING_KEY_ID=%s gets a new kid, and the old one stays",
  async (SIGNING_KEY_ID) => {
    const old = deploy({ SIGNING_KEY_PEM: newPem(), SIGNING_KEY_ID });
    const { access_token, refresh_token } = await getTokens(old);
    const oldKid = decodeProtectedHeader(access_token).kid;
    expect(oldKid).toEqual(SIGNING_KEY_ID ?? expect.any(String));

    const next = deploy({ SIGNING_KEY_PEM: newPem(), SIGNING_KEY_ID });
    const fresh = (await refresh(next, refresh_token)).body.access_token;
    expect(await kidsOf(next)).toEqual([decodeProtectedHeader(fresh).kid, oldKid]);
    // An isolate of the old version, as in a gradual deployment, looks the new kid up.
    expect((await introspect(old, fresh)).active).toBe(true);
  },
);

test("a key stays published until the last token that it can have signed has ended", async () => {
  const old = deploy({ SIGNING_KEY_PEM: newPem() });
  await accessToken(old);
  advanceClock(200 * 86_400);
  await accessToken(old);
  const next = deploy({ SIGNING_KEY_PEM: newPem() });
  advanceClock(90 * 86_400);
  expect(await kidsOf(next)).toHaveLength(2);
  advanceClock(3 * 86_400);
  expect(await kidsOf(next)).toHaveLength(1);
});

test("a dropped key verifies nothing within 30 seconds, and never signs again under any kid", async () => {
  const SIGNING_KEY_PEM = newPem();
  const token = await accessToken(deploy({ SIGNING_KEY_PEM, SIGNING_KEY_ID: "leaked" }));
  const next = deploy({ SIGNING_KEY_PEM: newPem() });
  advanceClock(0);
  await kidsOf(next);
  await rows("UPDATE published_keys SET status = 'dropped' WHERE kid = 'leaked'");
  advanceClock(29);
  expect((await check(next, bearer(token))).status).toBe(200);
  advanceClock(1);
  expect((await check(next, bearer(token))).status).toBe(401);
  expectError(await deploy({ SIGNING_KEY_PEM }).token(WEB), 503, "server_misconfigured", /dropped/);
  expect(await kidsOf(deploy({ SIGNING_KEY_PEM: newPem() }))).toHaveLength(2);
});
