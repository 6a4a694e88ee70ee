import { decodeJwt, UnsecuredJWT } from "jose";
import { describe, expect, test } from "vitest";
import { bearer, check, expectError, getCode, introspect, PKCE, passwordGrant, VERIFIER } from "../../support/flows.ts";
import { clientKey, unixNow } from "../../support/keys.ts";
import {
  ADMIN,
  addClient,
  advanceClock,
  basic,
  ISSUER,
  ORIGIN,
  PORTAL,
  startServer,
  TOKEN,
  useDemoData,
  WEB,
} from "../../support/server.ts";

useDemoData();

const TOKEN_URL = ORIGIN + TOKEN;
const CHECK_URL = `${ISSUER}/rest/api/auth/check`;
const tokenProof = async (key, overrides) => ({ DPoP: await key.proof("POST", TOKEN_URL, overrides) });

test("a proof binds the access token, and introspection shows the binding", async () => {
  const [server, key] = [startServer(), await clientKey()];
  const { body } = await server.token(WEB, undefined, await tokenProof(key));
  expect(body.token_type).toBe("DPoP");
  expect(await introspect(server, body.access_token)).toMatchObject({ token_type: "DPoP", cnf: { jkt: key.jkt } });
});

test.each([
  ["another method", () => ({ htm: "GET" })],
  ["another URL", () => ({ htu: `${ISSUER}/other` })],
  ["no htu", () => ({ htu: undefined })],
  ["an old iat", () => ({ iat: unixNow() - 120 })],
  ["a future iat", () => ({ iat: unixNow() + 120 })],
  ["no iat", () => ({ iat: undefined })],
  ["no jti", () => ({ jti: undefined })],
  ["another typ", () => ({ header: { typ: "JWT" } })],
  ["no key", () => ({ header: { jwk: undefined } })],
  ["a key member of the wrong type", ({ jwk }) => ({ header: { jwk: { ...jwk, x: [jwk.x] } } })],
  ["a private key", (key) => ({ header: { jwk: key.privateJwk } })],
  ["someone else's key", async () => ({ header: { jwk: (await clientKey()).jwk } })],
])("a proof with %s is refused", async (_, overrides) => {
  const key = await clientKey();
  expectError(
    await startServer().token(WEB, undefined, await tokenProof(key, await overrides(key))),
    400,
    "invalid_dpop_proof",
  );
});

test("a repeated proof, two proofs and an unsigned one are refused", async () => {
  const [server, key] = [startServer(), await clientKey()];
  const used = await tokenProof(key);
  await server.token(WEB, undefined, used);
  const two = `${(await tokenProof(key)).DPoP}, ${(await tokenProof(key)).DPoP}`;
  for (const DPoP of [used.DPoP, two, new UnsecuredJWT(decodeJwt(used.DPoP)).encode()]) {
    expectError(await server.token(WEB, undefined, { DPoP }), 400, "invalid_dpop_proof");
  }
});

test("a client can be required to send a proof", async () => {
  expectError(await startServer().token(await addClient({ client: { requireDpop: true } })), 400, "invalid_dpop_proof");
});

test("a public client's refresh token is bound to the key, and a failed try spends nothing", async () => {
  const [server, key] = [startServer(), await clientKey()];
  const client = await addClient({ client: { public: true } });
  const code = await getCode(server, { client, params: PKCE });
  const send = (form, headers) => server.post(TOKEN, { client_id: client.nickname, ...form }, headers);
  const { refresh_token } = (
    await send({ grant_type: "authorization_code", code, code_verifier: VERIFIER }, await tokenProof(key))
  ).body;
  const form = { grant_type: "refresh_token", refresh_token };
  expectError(await send(form), 400, "invalid_grant", /DPoP/);
  expectError(await send(form, await tokenProof(await clientKey())), 400, "invalid_grant", /DPoP/);
  advanceClock(100);
  expect(decodeJwt((await send(form, await tokenProof(key))).body.refresh_token).cnf).toEqual({ jkt: key.jkt });
});

test("dpop_jkt, or a proof on the push, binds the code", async () => {
  const [server, key, other] = [startServer(), await clientKey(), await clientKey()];
  const push = async (form) =>
    server.post(
      "/iPIM/oauth2/par",
      { response_type: "code", ...form },
      { ...basic(PORTAL), DPoP: await key.proof("POST", `${ISSUER}/oauth2/par`) },
    );
  expectError(await push({ dpop_jkt: other.jkt }), 400, "invalid_dpop_proof");
  for (const params of [{ dpop_jkt: key.jkt }, { request_uri: (await push()).body.request_uri }]) {
    const form = { grant_type: "authorization_code", code: await getCode(server, { params }) };
    expectError(await server.token(PORTAL, form), 400, "invalid_grant", /dpop_jkt/);
    expectError(await server.token(PORTAL, form, await tokenProof(other)), 400, "invalid_grant");
    expect((await server.token(PORTAL, form, await tokenProof(key))).status).toBe(200);
  }
});

async function boundToken(server, key) {
  const client = await addClient({ permissions: ["ipim-auth.admin"], client: { passwordGrant: true } });
  const get = async (headers) =>
    (await passwordGrant(server, ADMIN, { client, scope: "openid ipim-auth.admin" }, headers)).body.access_token;
  return { token: await get(await tokenProof(key)), unbound: await get() };
}

describe.each([
  ["userinfo", `${ISSUER}/oauth2/userinfo`, 401],
  ["the admin API", `${ISSUER}/admin/api/users`, 401],
  ["auth/check", CHECK_URL, 200],
])("%s", (_, url, replayElsewhere) => {
  test("takes a bound token with a fresh proof by its key, and in no other way", async () => {
    const [server, key] = [startServer(), await clientKey()];
    const { token, unbound } = await boundToken(server, key);
    const Authorization = `DPoP ${token}`;
    const good = { Authorization, DPoP: await key.proof("GET", url, { token }) };
    expect((await server.fetch(`${url}?limit=1`, { headers: good })).status).toBe(200);

    for (const headers of [
      good,
      bearer(token),
      { ...bearer(token), DPoP: await key.proof("GET", url, { token }) },
      { Authorization },
      { Authorization, DPoP: await key.proof("GET", url) },
      { Authorization, DPoP: await key.proof("GET", url, { token: unbound }) },
      { Authorization, DPoP: await key.proof("POST", url, { token }) },
      { Authorization, DPoP: await (await clientKey()).proof("GET", url, { token }) },
      { Authorization: `DPoP ${unbound}`, DPoP: await key.proof("GET", url, { token: unbound }) },
    ]) {
      const response = await server.fetch(url, { headers });
      expect(response.status).toBe(401);
      expect(response.headers.get("WWW-Authenticate")).toMatch(headers.Authorization.split(" ")[0]);
    }
    // auth/check remembers proofs per isolate, so that it makes no write. The others ask D1.
    expect((await startServer().fetch(url, { headers: good })).status).toBe(replayElsewhere);
  });
});

test("behind a proxy, auth/check holds the proof against the forwarded request", async () => {
  const [server, key] = [startServer(), await clientKey()];
  const { token } = await boundToken(server, key);
  const forwarded = {
    Authorization: `DPoP ${token}`,
    "X-Forwarded-Method": "PUT",
    "X-Forwarded-Proto": "https",
    "X-Forwarded-Host": "api.test",
    "X-Forwarded-Uri": "/products/1?x=1",
  };
  expect(
    (await check(server, { ...forwarded, DPoP: await key.proof("PUT", "https://api.test/products/1", { token }) }))
      .status,
  ).toBe(200);
  expect((await check(server, { ...forwarded, DPoP: await key.proof("GET", CHECK_URL, { token }) })).status).toBe(401);
});
