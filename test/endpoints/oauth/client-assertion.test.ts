import { decodeJwt, SignJWT, UnsecuredJWT } from "jose";
import { expect, test } from "vitest";
import { expectError } from "../../support/flows.ts";
import { clientKey, unixNow } from "../../support/keys.ts";
import { addClient, basic, ISSUER, ORIGIN, startServer, TOKEN, useDemoData, WEB } from "../../support/server.ts";

useDemoData();

const client_assertion_type = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

async function keyClient(alg) {
  const [key, spare] = [await clientKey(alg), await clientKey(alg)];
  const { nickname } = await addClient({ password: undefined, client: { jwks: { keys: [spare.jwk, key.jwk] } } });
  const claims = (overrides) => ({
    iss: nickname,
    sub: nickname,
    aud: ISSUER,
    exp: unixNow() + 60,
    jti: crypto.randomUUID(),
    ...overrides,
  });
  return { nickname, claims, assertion: (overrides) => key.sign(claims(overrides)) };
}

const send = (client_assertion, form, headers) =>
  startServer().post(
    TOKEN,
    { grant_type: "client_credentials", client_assertion_type, client_assertion, ...form },
    headers,
  );

test.each(["ES256", "RS256", "PS256", "EdDSA"])("an assertion signed with %s stands in for a secret", async (alg) => {
  const { nickname, assertion } = await keyClient(alg);
  expect(decodeJwt((await send(await assertion())).body.access_token).client_id).toBe(nickname);
  expect((await send(await assertion({ aud: [ORIGIN + TOKEN] }), { client_id: nickname })).status).toBe(200);
});

test("an assertion works once, across isolates and at the same moment", async () => {
  const assertion = await (await keyClient()).assertion();
  const replies = await Promise.all(Array.from({ length: 10 }, () => send(assertion)));
  expect(replies.map(({ status }) => status).sort()).toEqual([200, ...Array(9).fill(401)]);
});

test.each([
  ["iss", () => ({ iss: "someone-else" })],
  ["sub", () => ({ sub: undefined })],
  ["aud", () => ({ aud: "https://other.test" })],
  ["aud", () => ({ aud: [ISSUER, "https://other.test"] })],
  ["aud", () => ({ aud: undefined })],
  ["exp", () => ({ exp: undefined })],
  ["exp", () => ({ exp: unixNow() - 60 })],
  ["exp", () => ({ exp: unixNow() + 7200 })],
  ["nbf", () => ({ nbf: unixNow() + 600 })],
  ["jti", () => ({ jti: undefined })],
])("a bad %s is refused by name", async (claim, overrides) => {
  expectError(
    await send(await (await keyClient()).assertion(overrides())),
    401,
    "invalid_client",
    new RegExp(`\\b${claim}\\b`),
  );
});

test("another key, a MAC, no signature and a client without keys are all refused", async () => {
  const { claims } = await keyClient();
  const stranger = await clientKey();
  for (const assertion of [
    await stranger.sign(claims(), { jwk: stranger.jwk }),
    await stranger.sign(claims({ iss: "ipim-web", sub: "ipim-web" })),
    await new SignJWT(claims()).setProtectedHeader({ alg: "HS256" }).sign(new Uint8Array(32)),
    new UnsecuredJWT(claims()).encode(),
    "junk",
  ]) {
    expectError(await send(assertion), 401, "invalid_client", /not a JWT signed by a registered key/);
  }
});

test("it needs its type, its own client_id, and no second credential", async () => {
  const { assertion } = await keyClient();
  expectError(
    await send(await assertion(), { client_assertion_type: "other" }),
    401,
    "invalid_client",
    /client_assertion_type/,
  );
  expectError(await send(await assertion(), { client_id: "ipim-web" }), 401, "invalid_client", /client_id/);
  expectError(await send(await assertion(), {}, basic(WEB)), 400, "invalid_request");
});

test.each([
  [{}, { kid: "a" }, 200],
  [{ kid: "a" }, {}, 200],
  [{ kid: "a" }, { kid: "b" }, 401],
  [{ alg: "EdDSA" }, { alg: "Ed25519" }, 200],
])("a key registered with %j and an assertion with %j give %i", async (registered, header, status) => {
  const key = await clientKey("EdDSA");
  const { nickname } = await addClient({ client: { jwks: { keys: [{ ...key.jwk, ...registered }] } } });
  const claims = { iss: nickname, sub: nickname, aud: ISSUER, exp: unixNow() + 60, jti: "1" };
  expect((await send(await key.sign(claims, header))).status).toBe(status);
});
