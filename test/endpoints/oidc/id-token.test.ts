import { createLocalJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify } from "jose";
import { expect, test } from "vitest";
import { bearer, expectError, getTokens, introspect, refresh, revoke } from "../../support/flows.ts";
import { unixNow } from "../../support/keys.ts";
import { advanceClock, ISSUER, SUPPLY, startServer, useDemoData } from "../../support/server.ts";

useDemoData();

const USERINFO = "/iPIM/oauth2/userinfo";
const tokensFor = (server, scope, extra) => getTokens(server, { params: { scope, ...extra } });

test("an ID token names the client, the nonce and the sign-in, and verifies against the key set", async () => {
  const server = startServer();
  const tokens = await tokensFor(server, "openid offline_access", { nonce: "n-1" });
  const keys = createLocalJWKSet((await server.json("/iPIM/rest/api/oauth2/jwks")).body);
  const { payload } = await jwtVerify(tokens.id_token, keys);
  expect(payload).toEqual({
    iss: ISSUER,
    aud: "ipim-portal",
    sub: decodeJwt(tokens.access_token).sub,
    nonce: "n-1",
    sid: expect.any(String),
    amr: ["pwd"],
    auth_time: expect.closeTo(payload.iat, -1),
    iat: expect.any(Number),
    exp: payload.iat + 600,
  });

  advanceClock(100);
  const { nonce, ...lasting } = payload;
  const refreshed = decodeJwt((await refresh(server, tokens.refresh_token)).body.id_token);
  expect(refreshed).toEqual({ ...lasting, iat: unixNow(), exp: unixNow() + 600 });
});

test("with an RSA key it is signed with RS256, and discovery says so", async () => {
  const server = startServer({ SIGNING_ALG: "RS256", VERSION: { id: "rsa" } });
  expect(decodeProtectedHeader((await tokensFor(server, "openid")).id_token).alg).toBe("RS256");
  expect(
    (await server.json("/iPIM/.well-known/openid-configuration")).body.id_token_signing_alg_values_supported,
  ).toEqual(["RS256"]);
});

test("neither an ID token nor a refresh token passes anywhere as an access token", async () => {
  const server = startServer();
  const { id_token, refresh_token } = await tokensFor(server, "openid ipim-core.api");
  for (const token of [id_token, refresh_token]) {
    for (const path of [USERINFO, "/iPIM/rest/api/auth/check", "/iPIM/admin/api/users"]) {
      expect((await server.fetch(path, { headers: bearer(token) })).status).toBe(401);
    }
    expect(await introspect(server, token, SUPPLY)).toEqual({ active: false });
  }
});

test.each([
  ["openid", {}],
  ["openid email", { email: "editor@demo.example" }],
  [
    "openid profile",
    { name: "Demo Editor", nickname: "editor", preferred_username: "editor", updated_at: expect.any(Number) },
  ],
])("userinfo for %j has just its claims, by GET, POST and form", async (scope, claims) => {
  const server = startServer();
  const { access_token, id_token } = await tokensFor(server, scope);
  const headers = bearer(access_token);
  for (const { body } of [
    await server.json(USERINFO, { headers }),
    await server.json(USERINFO, { method: "POST", headers }),
    await server.post(USERINFO, { access_token }),
  ]) {
    expect(body).toEqual({ sub: decodeJwt(id_token).sub, ...claims });
  }
});

test("userinfo refuses by RFC 6750", async () => {
  const server = startServer();
  const { access_token } = await tokensFor(server, "openid");
  const inQuery = await server.json(`${USERINFO}?access_token=${access_token}`);
  expect([inQuery.status, inQuery.headers.get("WWW-Authenticate")]).toEqual([401, 'Bearer realm="iPIM"']);
  expect(inQuery.headers.get("Access-Control-Allow-Origin")).toBe("*");
  expectError(await server.post(USERINFO, { access_token }, bearer(access_token)), 400, "invalid_request");
  expectError(
    await server.json(USERINFO, { headers: bearer((await getTokens(server)).access_token) }),
    403,
    "insufficient_scope",
  );
  await revoke(server, access_token);
  const revoked = await server.json(USERINFO, { headers: bearer(access_token) });
  expect(revoked.headers.get("WWW-Authenticate")).toMatch('error="invalid_token"');
});
