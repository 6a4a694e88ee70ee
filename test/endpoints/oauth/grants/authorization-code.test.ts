import { env } from "cloudflare:workers";
import { createLocalJWKSet, decodeJwt, jwtVerify } from "jose";
import { expect, test } from "vitest";
import { sha256 } from "../../../../src/model/secrets.ts";
import { exchange, expectError, getCode, introspect, logIn, PKCE, refresh, VERIFIER } from "../../../support/flows.ts";
import {
  addClient,
  advanceClock,
  CALLBACK,
  ISSUER,
  rows,
  startServer,
  TOKEN,
  useDemoData,
  WEB,
} from "../../../support/server.ts";

useDemoData();

const PORTAL_CALLBACK = "http://127.0.0.1:8788/callback";

test("iPIM's plain request, with no PKCE and nothing extra, ends in tokens that verify against the key set", async () => {
  const server = startServer();
  const { status, location, answer } = await logIn(server);
  expect(status).toBe(303);
  expect(location).toMatch(`${PORTAL_CALLBACK}?code=`);
  expect(answer).toEqual({ code: expect.any(String), iss: ISSUER });

  const { body, headers } = await exchange(server, answer.code);
  expect(headers.get("Cache-Control")).toBe("no-store");
  const scope = "client:1 ipim-core.api ipim-supply.api:read ipim-web.api:read";
  expect(body).toEqual({
    access_token: expect.any(String),
    refresh_token: expect.any(String),
    token_type: "Bearer",
    expires_in: 600,
    scope,
  });

  const keys = createLocalJWKSet((await server.json("/iPIM/rest/api/oauth2/jwks")).body);
  const { payload } = await jwtVerify(body.access_token, keys, { typ: "at+jwt", issuer: ISSUER });
  const [{ id }] = await rows("SELECT id FROM accounts WHERE nickname = 'editor'");
  expect(payload).toMatchObject({
    sub: id,
    client_id: "ipim-portal",
    preferred_username: "editor",
    ipim_client_id: 1,
    scope,
    aud: ["ipim-core", "ipim-supply", "ipim-web"],
    exp: payload.iat + 600,
  });

  const refreshToken = await jwtVerify(body.refresh_token, keys, { typ: "rt+jwt", audience: ISSUER });
  expect(refreshToken.payload).not.toHaveProperty("scope");
  expect(refreshToken.payload.exp - refreshToken.payload.iat).toBeCloseTo(14 * 86_400, -1);
});

test("a code is kept under its hash in KV with a TTL, and nowhere in the clear", async () => {
  const code = await getCode(startServer());
  const { keys } = await env.CODES.list({ prefix: `code:${sha256(code)}` });
  expect(keys).toHaveLength(1);
  expect(keys[0].expiration - Date.now() / 1000).toBeCloseTo(60, -1);
  const stored = JSON.stringify([
    await env.CODES.get(keys[0].name),
    await rows("SELECT * FROM grants"),
    await rows("SELECT * FROM audit"),
  ]);
  expect(stored).not.toContain(code);
});

test("of 50 simultaneous exchanges on two isolates exactly one succeeds", async () => {
  const servers = [startServer(), startServer()];
  const code = await getCode(servers[0]);
  const replies = await Promise.all(Array.from({ length: 50 }, (_, index) => exchange(servers[index % 2], code)));
  expect(replies.filter(({ status }) => status === 200)).toHaveLength(1);
  expect(replies.filter(({ body }) => body.error === "invalid_grant")).toHaveLength(49);
});

test.each([0, 120])("a second exchange after %i seconds revokes what the first one gave", async (seconds) => {
  const server = startServer();
  const code = await getCode(server);
  const { body } = await exchange(server, code);
  advanceClock(seconds);
  expectError(await exchange(server, code), 400, "invalid_grant", /used before/);
  expect(await introspect(server, body.access_token)).toEqual({ active: false });
  expectError(await refresh(server, body.refresh_token), 400, "invalid_grant");
  expect(await rows("SELECT actor FROM audit WHERE event = 'code.reused' AND target = ?", sha256(code))).toEqual([
    { actor: "ipim-portal" },
  ]);
});

test("another client can neither redeem a code nor revoke its grant", async () => {
  const server = startServer();
  const code = await getCode(server);
  expectError(await exchange(server, code, { client: WEB }), 400, "invalid_grant", /another client/);
  const { body } = await exchange(server, code);
  expectError(await exchange(server, code, { client: WEB }), 400, "invalid_grant");
  expect((await introspect(server, body.access_token)).active).toBe(true);
});

test("a code ends after 60 seconds, though KV still has it", async () => {
  const server = startServer();
  const code = await getCode(server);
  advanceClock(60);
  expectError(await exchange(server, code), 400, "invalid_grant", /expired/);
});

test("a code that KV has lost is still redeemed", async () => {
  const server = startServer();
  const code = await getCode(server);
  await env.CODES.delete(`code:${sha256(code)}`);
  expect((await exchange(server, code)).status).toBe(200);
});

test("the redirect URI of the request must be repeated, and a mistake does not spend the code", async () => {
  const server = startServer();
  const code = await getCode(server, { params: { redirect_uri: PORTAL_CALLBACK } });
  expectError(await exchange(server, code), 400, "invalid_grant", /redirect_uri/);
  expectError(await exchange(server, code, { redirect_uri: "http://127.0.0.1:9/callback" }), 400, "invalid_grant");
  expect((await exchange(server, code, { redirect_uri: PORTAL_CALLBACK })).status).toBe(200);
});

test("a redirect URI left out of the request may be sent with the exchange, but only the registered one", async () => {
  const server = startServer();
  const code = await getCode(server);
  expectError(await exchange(server, code, { redirect_uri: CALLBACK }), 400, "invalid_grant");
  expect((await exchange(server, code, { redirect_uri: PORTAL_CALLBACK })).status).toBe(200);
});

test("a code with a challenge needs its verifier", async () => {
  const server = startServer();
  const code = await getCode(server, { params: PKCE });
  expectError(await exchange(server, code), 400, "invalid_grant", /code_verifier/);
  expectError(await exchange(server, code, { code_verifier: "short" }), 400, "invalid_grant", /43 to 128/);
  expectError(
    await exchange(server, code, { code_verifier: PKCE.code_challenge }),
    400,
    "invalid_grant",
    /does not match/,
  );
  expect((await exchange(server, code, { code_verifier: VERIFIER })).status).toBe(200);
});

test("a verifier for a code without a challenge is refused as a downgrade", async () => {
  const server = startServer();
  expectError(
    await exchange(server, await getCode(server), { code_verifier: VERIFIER }),
    400,
    "invalid_grant",
    /no code_challenge/,
  );
});

test("a public client exchanges and refreshes with its id alone", async () => {
  const server = startServer();
  const client = await addClient({ password: undefined, client: { public: true } });
  const code = await getCode(server, { client, params: PKCE });
  const client_id = client.nickname;
  const { body } = await server.post(TOKEN, {
    grant_type: "authorization_code",
    client_id,
    code,
    code_verifier: VERIFIER,
  });
  expect(decodeJwt(body.access_token).client_id).toBe(client_id);
  const next = await server.post(TOKEN, { grant_type: "refresh_token", client_id, refresh_token: body.refresh_token });
  expect(next.status).toBe(200);
});
