import * as fc from "fast-check";
import { base64url, SignJWT } from "jose";
import { expect, test } from "vitest";
import { createVerifier } from "../../src/verifier/index.ts";
import { API, expectRefusal, IDENTITY, ISSUER, makeKey, now, setUp } from "./issuer.ts";

test.each(["ES256", "ES384", "ES512", "RS256", "EdDSA"])("a token signed with %s gives the identity", async (alg) => {
  const { issuer, verify } = await setUp();
  const key = await makeKey(alg);
  issuer.keys.push(key);
  expect(await verify(await key.sign())).toEqual(IDENTITY);
});

test.each(["ES256", "ES384", "ES512", "RS256", "EdDSA", "Ed25519"])(
  "a %s key need not name its algorithm",
  async (alg) => {
    const { issuer, verify } = await setUp();
    const key = await makeKey(alg);
    issuer.keys.push({ jwk: { ...key.jwk, alg: undefined, use: undefined } });
    expect(await verify(await key.sign())).toEqual(IDENTITY);
  },
);

test.each([
  [undefined, "a"],
  ["a", undefined],
  [undefined, undefined],
])(
  "a sole key with the kid %s verifies a token with the kid %s, and one of several does not",
  async (published, kid) => {
    const [sole, several] = [await setUp(), await setUp()];
    const jwk = { ...sole.key.jwk, kid: published };
    sole.issuer.keys = [{ jwk }];
    several.issuer.keys.unshift({ jwk });
    const token = await sole.key.sign({}, { kid });
    expect(await sole.verify(token)).toEqual(IDENTITY);
    await expectRefusal(sole.verify(await several.key.sign({}, { kid })), 401, "invalid_token", /signature/);
    await expectRefusal(several.verify(token), 401, "invalid_token", /does not publish/);
  },
);

test("the type may be a full media type in any case, and a single audience a string", async () => {
  const { key, verify } = await setUp();
  expect(await verify(await key.sign({ aud: "ipim-supply" }, { typ: "Application/AT+JWT" }))).toEqual(IDENTITY);
});

test("the iPIM headers that go with a token are applied and checked", async () => {
  const { key, verify } = await setUp();
  const token = await key.sign();
  const headers = { "iPIM-ClientId": "1", "iPIM-ClientLevelId": "2", "iPIM-ExportResponseObjects": "false" };
  expect(await verify(token, headers)).toEqual({ ...IDENTITY, levelId: 2, exportResponseObjects: false });
  await expectRefusal(verify(token, { "iPIM-ClientId": "2" }), 403, "insufficient_scope", /iPIM-ClientId/);
  await expectRefusal(verify(token, { "iPIM-ClientLevelId": "3" }), 403, "insufficient_scope", /level 3/);
  await expectRefusal(verify(token, { "iPIM-ClientId": "one" }), 400, "invalid_request", /whole number/);
  await expectRefusal(verify(token, { "iPIM-User": "editor" }), 400, "invalid_request", /two kinds/);
});

test.each([
  ["another audience", { aud: ["ipim-web"] }, /another audience/],
  ["no audience", { aud: undefined }, /another audience/],
  ["another issuer", { iss: "https://other.test/iPIM" }, /another issuer/],
  ["the issuer in another spelling", { iss: "https://AUTH.test:443/iPIM" }, /another issuer/],
  ["no expiry", { exp: undefined }, /exp claim/],
  ["no scope", { scope: undefined }, /lacks/],
  ["no subject", { sub: undefined }, /lacks/],
])("a token with %s is refused", async (_, claims, message) => {
  const { key, verify } = await setUp();
  await expectRefusal(verify(await key.sign(claims)), 401, "invalid_token", message);
});

test("expiry has a leeway, and a token from a clock that is ahead passes", async () => {
  const { key, verify } = await setUp({ leewaySeconds: 60 });
  expect(await verify(await key.sign({ exp: now() - 1 }))).toEqual(IDENTITY);
  expect(await verify(await key.sign({ iat: now() + 30 }))).toEqual(IDENTITY);
  await expectRefusal(verify(await key.sign({ exp: now() - 60 })), 401, "invalid_token", /expired/);
  const strict = await setUp();
  await expectRefusal(strict.verify(await strict.key.sign({ exp: now() - 5 })), 401, "invalid_token", /expired/);
});

test.each(["rt+jwt", "JWT", "logout+jwt", undefined])("a token of type %s is refused after a good one", async (typ) => {
  const { key, verify } = await setUp();
  await verify(await key.sign());
  await expectRefusal(verify(await key.sign({}, { typ })), 401, "invalid_token", /not a signed access token/);
});

test("only the plain type makes token_use count, and each token must have it", async () => {
  const { key, verify } = await setUp();
  const access = { token_use: "access" };
  expect(await verify(await key.sign(access, { typ: "JWT" }))).toEqual(IDENTITY);
  for (const [claims, typ] of [
    [{}, "JWT"],
    [access, "rt+jwt"],
    [access, "logout+jwt"],
  ])
    await expectRefusal(verify(await key.sign(claims, { typ })), 401, "invalid_token", /not a signed access token/);
});

test("unsigned and MAC tokens are refused without a fetch", async () => {
  const { key, issuer, verify } = await setUp();
  const header = { typ: "at+jwt", kid: key.jwk.kid };
  const [, payload] = (await key.sign()).split(".");
  const unsigned = `${base64url.encode(JSON.stringify({ ...header, alg: "none" }))}.${payload}.`;
  const mac = await new SignJWT({})
    .setProtectedHeader({ ...header, alg: "HS256" })
    .sign(new TextEncoder().encode(JSON.stringify(key.jwk)));
  for (const token of [unsigned, mac, "opaque", "a.b.c"]) await expectRefusal(verify(token), 401, "invalid_token");
  expect(issuer.requests).toEqual([]);
});

test.each(["ES256", "RS256"])("a stranger's %s signature under a known kid is refused", async (alg) => {
  const { key, verify } = await setUp();
  const stranger = await makeKey(alg, key.jwk.kid);
  await expectRefusal(verify(await stranger.sign()), 401, "invalid_token", /signature/);
});

test("whatever replaces a part of a token, the answer is a refusal and never a crash", async () => {
  const { key, verify } = await setUp();
  const parts = (await key.sign()).split(".");
  const garbage = fc.oneof(fc.json(), fc.string()).map((text) => base64url.encode(text));
  await fc.assert(
    fc.asyncProperty(fc.nat(2), garbage, async (index, part) => {
      await expectRefusal(verify(parts.with(index, part).join(".")), 401, "invalid_token");
    }),
  );
});

test("a token in the query is not a credential", async () => {
  const { key, verifier } = await setUp();
  const request = new Request(`${API}?access_token=${await key.sign()}`);
  await expectRefusal(verifier.verify(request), 401, "missing_credentials");
});

test("an issuer given with a trailing slash is the same issuer", async () => {
  const { key, verify } = await setUp({ issuer: `${ISSUER}/` });
  expect(await verify(await key.sign())).toEqual(IDENTITY);
});

test.each([
  [{ audience: undefined }, /audience/],
  [{ audience: "" }, /audience/],
  [{ audience: "ipim-supply.api:read" }, /audience/],
  [{ issuer: undefined }, /issuer must be a URL/],
  [{ issuer: "http://auth.test/iPIM" }, /https/],
  [{ service: "AUTH" }, /service/],
  [{ resource: "/products" }, /resource/],
  [{ live: "false" }, /live/],
  [{ leewaySeconds: Number.NaN }, /leewaySeconds/],
  [{ timeoutSeconds: 0 }, /timeoutSeconds/],
  [{ tokenOnly: true }, /tokenOnly does not exist. Write tokensOnly/],
  [{ tokensOnly: false, tokens_only: true }, /Write tokensOnly/],
  [{ LIVE: true }, /Write live/],
  [{ audiences: ["ipim-web"] }, /Write audience/],
  [{ scope: "ipim-supply.api:write" }, /Write scopes/],
  [{ replayguard: () => true }, /Write replayGuard/],
  [{ permission: "ipim-supply.api:write" }, /Give a guard/],
  [{ permissions: ["ipim-supply.api:write"] }, /Give a guard/],
  [{ guard: { tenant: 1 } }, /Give a guard/],
])("the option %o is refused by name", (options, message) => {
  expect(() => createVerifier({ issuer: ISSUER, audience: "ipim-supply", ...options })).toThrow(message);
});

test("a program's own settings and bindings may stand among the options", async () => {
  const { key, verify } = await setUp({ port: 3000, name: "shop", logger: console, line: 1, ISSUER, TENANT: "1" });
  expect(await verify(await key.sign())).toEqual(IDENTITY);
});

test("options that are inherited count", async () => {
  const { settings } = await setUp({ tokensOnly: true });
  const request = new Request(API, { headers: { "iPIM-User": "editor", "iPIM-Pass": "right" } });
  await expectRefusal(createVerifier(Object.create(settings)).verify(request), 401, "missing_credentials");
});

test("an API whose audience is its resource URL takes only tokens issued for that resource", async () => {
  const { key, verify } = await setUp({ audience: API });
  expect(await verify(await key.sign({ aud: ["ipim-supply", API] }))).toEqual(IDENTITY);
  await expectRefusal(verify(await key.sign()), 401, "invalid_token", /another audience/);
});
