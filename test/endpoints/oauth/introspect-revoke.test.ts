import { decodeJwt, decodeProtectedHeader, SignJWT, UnsecuredJWT } from "jose";
import { expect, test } from "vitest";
import { expectError, getTokens, introspect, refresh, revoke } from "../../support/flows.ts";
import { clientKey } from "../../support/keys.ts";
import { addClient, advanceClock, basic, rows, SUPPLY, startServer, useDemoData, WEB } from "../../support/server.ts";

useDemoData();

const INTROSPECT = "/iPIM/rest/api/oauth2/introspect";

test("a resource server sees an access token's claims", async () => {
  const server = startServer();
  const { access_token } = await getTokens(server);
  const { ipim_grant, ...claims } = decodeJwt(access_token);
  expect(await introspect(server, access_token, SUPPLY)).toEqual({
    ...claims,
    active: true,
    username: "editor",
    token_type: "Bearer",
  });
});

test("a refresh token is active for its own client only, and only until it is used", async () => {
  const server = startServer();
  const { refresh_token, scope } = await getTokens(server);
  expect(await introspect(server, refresh_token)).toMatchObject({ active: true, scope, client_id: "ipim-portal" });
  expect(await introspect(server, refresh_token, SUPPLY)).toEqual({ active: false });
  await refresh(server, refresh_token);
  expect(await introspect(server, refresh_token)).toEqual({ active: false });
});

test("forged, unsigned, foreign and expired tokens are simply inactive", async () => {
  const server = startServer();
  const { access_token } = await getTokens(server);
  const [claims, header] = [decodeJwt(access_token), decodeProtectedHeader(access_token)];
  const forged = await (await clientKey()).sign(claims, header);
  const mac = await new SignJWT(claims).setProtectedHeader({ ...header, alg: "HS256" }).sign(new Uint8Array(32));
  for (const token of ["junk", forged, mac, new UnsecuredJWT(claims).encode()])
    expect(await introspect(server, token)).toEqual({ active: false });
  expect(await introspect(startServer({ ISSUER: "https://other.test/iPIM" }), access_token)).toEqual({ active: false });
  advanceClock(600);
  expect(await introspect(server, access_token)).toEqual({ active: false });
});

test("both endpoints need a client and a token, and introspection a confidential client", async () => {
  const server = startServer();
  for (const path of [INTROSPECT, "/iPIM/rest/api/oauth2/revoke"]) {
    expectError(await server.post(path, { token: "x" }), 401, "invalid_client");
    expectError(await server.post(path, {}, basic(WEB)), 400, "invalid_request", /token is missing/);
  }
  expectError(await server.post(INTROSPECT, { token: "x", client_id: "ipim-auth-cli" }), 401, "invalid_client");
});

test("introspection shows a withdrawn permission and a disabled client at once", async () => {
  const server = startServer();
  const client = await addClient({ permissions: ["ipim-core.api", "ipim-web.api:read"] });
  const { access_token } = (await server.token(client)).body;
  await rows("DELETE FROM permissions WHERE account_id = ? AND permission = 'ipim-core.api'", client.id);
  expect(await introspect(server, access_token)).toMatchObject({
    scope: "client:1 ipim-web.api:read",
    aud: ["ipim-web"],
  });
  await rows("UPDATE accounts SET epoch = 1 WHERE id = ?", client.id);
  expect(await introspect(server, access_token)).toEqual({ active: false });
});

test("a revoked access token goes alone", async () => {
  const server = startServer();
  const { access_token, refresh_token } = await getTokens(server);
  const own = [(await server.token(WEB)).body.access_token, (await server.token(WEB)).body.access_token];
  await revoke(server, access_token);
  await revoke(server, own[0], WEB);
  const active = async (token) => (await introspect(startServer(), token)).active;
  expect(await Promise.all([access_token, refresh_token, ...own].map(active))).toEqual([false, true, false, true]);
});

test("a revoked refresh token takes its grant along, and is recorded once", async () => {
  const server = startServer();
  const { access_token, refresh_token } = await getTokens(server);
  expect((await revoke(server, refresh_token)).status).toBe(200);
  expect((await revoke(server, refresh_token)).status).toBe(200);
  expect(await introspect(server, access_token)).toEqual({ active: false });
  expectError(await refresh(server, refresh_token), 400, "invalid_grant");
  expect(
    await rows(
      "SELECT actor, address FROM audit WHERE event = 'grant.revoked' AND target = ?",
      decodeJwt(refresh_token).ipim_grant,
    ),
  ).toEqual([{ actor: "ipim-portal", address: server.address }]);
});

test("a client cannot revoke another's tokens, and an unknown token is no error", async () => {
  const server = startServer();
  const { access_token, refresh_token } = await getTokens(server);
  for (const token of [access_token, refresh_token]) {
    expectError(await revoke(server, token, WEB), 400, "unauthorized_client");
    expect((await introspect(server, token)).active).toBe(true);
  }
  expect((await revoke(server, "junk")).status).toBe(200);
});
