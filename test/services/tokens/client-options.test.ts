// What a client's accessTokenType, signingAlg, claims and membersOnly do.
import { createLocalJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify } from "jose";
import { describe, expect, test } from "vitest";
import { createVerifier } from "../../../src/verifier/index.ts";
import { callerOf, expectBadField, expectProblem, startAdmin } from "../../support/admin.ts";
import {
  authorizeUrl,
  bearer,
  browserOf,
  check,
  expectError,
  getTokens,
  introspect,
  logIn,
  passwordGrant,
  refresh,
} from "../../support/flows.ts";
import { newPem } from "../../support/keys.ts";
import { addAccount, addClient, ISSUER, startServer, useDemoData, WEB } from "../../support/server.ts";

useDemoData();

const params = { scope: "openid ipim-core.api" };
const userinfo = (server, token) => server.json("/iPIM/oauth2/userinfo", { headers: bearer(token) });
const keySet = async (server) => (await server.json("/iPIM/rest/api/oauth2/jwks")).body;
const tokenOf = async (server, client) => (await server.token(client)).body.access_token;
const newRsaPem = () => newPem("rsa", { modulusLength: 2048 });

test("with typ JWT every reader takes the access token, and no ID or refresh token", async () => {
  const server = startServer();
  // Its ID tokens then have the API's audience.
  const client = await addClient({
    nickname: "ipim-core",
    client: { accessTokenType: "JWT", claims: { preferred_username: "nickname" } },
  });
  const { access_token, id_token, refresh_token } = await getTokens(server, { client, params });
  expect(decodeProtectedHeader(access_token)).toEqual(decodeProtectedHeader(id_token));
  const verifier = createVerifier({ issuer: ISSUER, audience: "ipim-core", service: server });
  const verdicts = async (token) => [
    await verifier.verify(new Request("https://api.test/", { headers: bearer(token) })).then(
      () => true,
      ({ description }) => description,
    ),
    (await check(server, bearer(token))).status === 200,
    (await introspect(server, token)).active,
    (await userinfo(server, token)).status === 200,
  ];
  expect(await verdicts(access_token)).toEqual([true, true, true, true]);
  for (const token of [id_token, refresh_token])
    expect(await verdicts(token)).toEqual([expect.stringMatching(/not a signed access token/), false, false, false]);
  expectError(await refresh(server, access_token, { client }), 400, "invalid_grant");
  const hinted = await browserOf(server).open(authorizeUrl(client, { ...params, id_token_hint: access_token }));
  expect(hinted.answer.error).toBe("invalid_request");
});

describe("further claims", () => {
  test("come from the account, and go into the access token, the ID token, userinfo and introspection", async () => {
    const server = startServer();
    const sources = {
      user_name: "nickname",
      full: "name",
      mail: "email",
      groups: "permissions",
      org: "tenant",
      levels: "levels",
    };
    const claims = { ...sources, dept: "attribute:DEPT", none: "attribute:constructor", env: "constant:a:b" };
    const client = await addClient({ client: { claims } });
    const person = await addAccount({ name: "Jo Doe", email: "jo@app.test", attributes: { DEPT: "Print" } });
    const { access_token, id_token } = await getTokens(server, { client, person, params });
    const expected = {
      user_name: person.nickname,
      full: "Jo Doe",
      mail: "jo@app.test",
      groups: ["ipim-core.api"],
      org: 1,
      levels: [1, 2],
      dept: "Print",
      env: "a:b",
    };
    for (const found of [
      decodeJwt(access_token),
      decodeJwt(id_token),
      (await userinfo(server, access_token)).body,
      await introspect(server, access_token),
    ]) {
      expect(found).toMatchObject(expected);
      expect(found).not.toHaveProperty("none");
    }
  });

  test("name only the permissions that are granted and still held", async () => {
    const { server, api } = startAdmin();
    const permissions = ["ipim-core.api", "ipim-web.api:read"];
    const client = await addClient({ permissions, client: { claims: { groups: "permissions" } } });
    const person = await addAccount({ permissions: [...permissions, "ipim-web.api:write"] });
    const { access_token } = await getTokens(server, { client, person });
    expect(decodeJwt(access_token).groups).toEqual(permissions);
    await api("PATCH", `/users/${person.nickname}`, { permissions: ["ipim-core.api"] });
    expect((await introspect(server, access_token)).groups).toEqual(["ipim-core.api"]);
  });

  test("tell a client that asks for no permission of the person's, and put none into its access token", async () => {
    const client = await addClient({ permissions: [], client: { claims: { groups: "permissions" } } });
    const tokens = await getTokens(startServer(), { client, person: await addAccount(), params: { scope: "openid" } });
    expect([tokens.id_token, tokens.access_token].map((token) => decodeJwt(token).groups)).toEqual([
      ["ipim-core.api"],
      [],
    ]);
  });

  test("cannot be one that the server sets, or that tells the kind of a token", async () => {
    const { api } = startAdmin();
    const names =
      "iss sub SUB aud exp scope scp cnf client_id token_use typ events nonce sid amr ipim_client_id preferred_username email email_verified";
    for (const name of names.split(" "))
      expectBadField(
        await api("PATCH", "/users/ipim-web", { client: { claims: { [name]: "constant:access" } } }),
        `client.claims.${name}`,
      );
    expectBadField(
      await api("PATCH", "/users/ipim-web", { client: { claims: { x: "passwordHash" } } }),
      "client.claims.x",
    );
  });

  test("that would not fit a header are refused by name", async () => {
    const client = await addClient({
      attributes: { BIG: "x".repeat(7000) },
      client: { claims: { big: "attribute:BIG" } },
    });
    expectError(await startServer().token(client), 400, "invalid_request", /further claims/);
  });
});

describe("an RSA key beside the main one", () => {
  const pems = { SIGNING_KEY_PEM: newPem(), RSA_KEY_PEM: newRsaPem() };

  test("is generated when the first client asks, signs for that client alone, and ends with its deploy", async () => {
    const [server, earlier] = [startServer(), startServer()];
    expect((await keySet(earlier)).keys.map(({ alg }) => alg)).toEqual(["ES256"]);
    const client = await addClient();
    await callerOf(server)("PATCH", `/users/${client.nickname}`, { client: { signingAlg: "RS256" } });
    const { access_token, id_token } = await getTokens(earlier, { client, params });
    const keys = createLocalJWKSet(await keySet(server));
    for (const token of [access_token, id_token]) await jwtVerify(token, keys, { algorithms: ["RS256"] });
    await jwtVerify(await tokenOf(server, WEB), keys, { algorithms: ["ES256"] });
    expect((await server.json("/iPIM/health")).body).toMatchObject({ rsaKey: { mode: "generated" } });
    expect((await check(startServer({ VERSION: { id: "next" } }), bearer(access_token))).status).toBe(401);
  });

  test("from a PEM outlives its replacement, until it is dropped for good", async () => {
    const client = await addClient({ client: { signingAlg: "RS256" } });
    const first = startAdmin({ ...pems, RSA_KEY_ID: "java" });
    const token = await tokenOf(first.server, client);
    expect(decodeProtectedHeader(token)).toMatchObject({ alg: "RS256", kid: "java" });
    expectProblem(await first.api("DELETE", "/keys/java"), 409, /RSA_KEY_PEM/);

    const { server, api } = startAdmin({ ...pems, RSA_KEY_PEM: newRsaPem(), RSA_KEY_ID: "java" });
    expect(decodeProtectedHeader(await tokenOf(server, client)).kid).not.toBe("java");
    expect((await check(server, bearer(token))).status).toBe(200);
    await api("DELETE", "/keys/java");
    expect((await check(server, bearer(token))).status).toBe(401);
    expectError(await startServer(pems).token(client), 503, "server_misconfigured", /dropped.*RSA_KEY_PEM/);
  });

  test("is the main key if that is RSA, and must be RSA itself", async () => {
    const client = await addClient({ client: { signingAlg: "RS256" } });
    const server = startServer({ SIGNING_KEY_PEM: newRsaPem() });
    expect(decodeProtectedHeader(await tokenOf(server, client))).toEqual(
      decodeProtectedHeader(await tokenOf(server, WEB)),
    );
    for (const RSA_KEY_PEM of [newPem(), ""])
      expectError(
        await startServer({ RSA_KEY_PEM }).json("/iPIM/health"),
        503,
        "server_misconfigured",
        /^RSA_KEY_PEM is unusable/,
      );
  });
});

test("membersOnly keeps out a person of another tenant, also with single sign-on or an earlier grant", async () => {
  const { server, api } = startAdmin();
  const [client, person] = [await addClient({ client: { passwordGrant: true } }), await addAccount({ tenants: [2] })];
  const [browser, params] = [browserOf(server), { scope: "openid" }];
  const { access_token, refresh_token } = await getTokens(server, { client, person, params, browser });

  await api("PATCH", `/users/${client.nickname}`, { client: { membersOnly: true } });
  expect((await logIn(server, { client, person, params })).answer.error).toBe("access_denied");
  expect((await browser.open(authorizeUrl(client, { ...params, prompt: "none" }))).answer).not.toHaveProperty("code");
  expect((await passwordGrant(server, person, { client, ...params })).status).toBe(400);
  expect((await refresh(server, refresh_token, { client })).status).toBe(400);
  expect((await userinfo(server, access_token)).status).toBe(401);
  expect(await getTokens(server, { client, params })).toHaveProperty("id_token");
});
