import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { describe, expect, it } from "vitest";
import { expectBadField, startAdmin } from "../../support/admin.ts";
import { bearer, check } from "../../support/flows.ts";
import {
  addAccount,
  addClient,
  advanceClock,
  ISSUER,
  ipimHeaders,
  rows,
  TOKEN,
  useDemoData,
} from "../../support/server.ts";

useDemoData();

const CLIENT = { apiuser: true, permissions: ["ipim-core.api"], tenants: [{ id: 1 }] };

describe("a client's keys", () => {
  const withKey = (api, jwk, more) =>
    api("PUT", "/users/keyed", { ...CLIENT, client: { jwks: { keys: [jwk] }, ...more } });

  it("lets the client authenticate with an assertion", async () => {
    const { server, api } = startAdmin();
    const { publicKey, privateKey } = await generateKeyPair("PS256");
    expect((await withKey(api, { ...(await exportJWK(publicKey)), kid: "one" })).status).toBe(201);
    const assertion = await new SignJWT({ iss: "keyed", sub: "keyed", aud: ISSUER, jti: "1" })
      .setProtectedHeader({ alg: "PS256", kid: "one" })
      .setExpirationTime("1m")
      .sign(privateKey);
    const { body } = await server.post(TOKEN, {
      grant_type: "client_credentials",
      client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
      client_assertion: assertion,
    });
    expect((await check(server, bearer(body.access_token))).body.nickname).toBe("keyed");
  });

  it("refuses private, weak and damaged keys, and any key for a public client", async () => {
    const { api } = startAdmin();
    const { d, ...ec } = await exportJWK((await generateKeyPair("ES256", { extractable: true })).privateKey);
    const rsa = await exportJWK((await generateKeyPair("RS256")).publicKey);
    const field = "client.jwks.keys[0]";
    const leaked = await withKey(api, { ...ec, d });
    expectBadField(leaked, field, /private/);
    expect(JSON.stringify(leaked.body)).not.toContain(d);
    expectBadField(await withKey(api, { ...rsa, n: rsa.n.slice(0, 171) }), field, /too weak/);
    expectBadField(await withKey(api, { ...rsa, e: "AQ" }), field, /exponent/);
    expectBadField(await withKey(api, { ...ec, y: ec.x }), field, /damaged/);
    expectBadField(await withKey(api, { ...ec, alg: "ES384" }), field, /alg/);
    expectBadField(await withKey(api, ec, { public: true }), "client.jwks", /public client/);
  });
});

describe("generated secrets", () => {
  it("replaces the old secret at once", async () => {
    const { server, api } = startAdmin();
    const client = await addClient();
    expect((await server.token(client)).status).toBe(200);
    const { secret } = (await api("POST", `/users/${client.nickname}/secret`)).body;
    expect((await server.token({ ...client, password: secret })).status).toBe(200);
    expect((await server.token(client)).status).toBe(401);
    expect(JSON.stringify([await rows("SELECT * FROM audit"), await rows("SELECT * FROM accounts")])).not.toContain(
      secret,
    );
  });

  it("honours the old secret until the overlap ends or is ended", async () => {
    const { server, api } = startAdmin();
    const [waits, ended] = [await addClient(), await addClient()];
    for (const { nickname } of [waits, ended]) await api("POST", `/users/${nickname}/secret`, { overlapSeconds: 600 });
    await api("PATCH", `/users/${waits.nickname}`, { name: "Renamed" });
    await api("DELETE", `/users/${ended.nickname}/previous-secret`);
    expect([(await server.token(waits)).status, (await server.token(ended)).status]).toEqual([200, 401]);
    advanceClock(601);
    expect((await server.token(waits)).status).toBe(401);
  });

  it("gives a person a password, but no overlap", async () => {
    const { server, api } = startAdmin();
    const { nickname } = await addAccount();
    expectBadField(await api("POST", `/users/${nickname}/secret`, { overlapSeconds: 1 }), "overlapSeconds");
    const { secret } = (await api("POST", `/users/${nickname}/secret`)).body;
    expect((await check(server, ipimHeaders({ nickname, password: secret }))).status).toBe(200);
  });
});
