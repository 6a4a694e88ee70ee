import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { generateSecret } from "../../src/model/hashes.ts";
import { startFaultyServer } from "../support/faulty-server.ts";
import {
  authorizeUrl,
  bearer,
  browserOf,
  check,
  exchange,
  getCode,
  getTokens,
  introspect,
  logIn,
  passwordGrant,
  refresh,
  revoke,
} from "../support/flows.ts";
import { clientKey, newPem, unixNow } from "../support/keys.ts";
import {
  addAccount,
  addClient,
  advanceClock,
  basic,
  EDITOR,
  ISSUER,
  ipimHeaders,
  PORTAL,
  rows,
  TOKEN,
  useDemoData,
  WEB,
} from "../support/server.ts";
import { typed } from "../support/user-agent.ts";

useDemoData();

test("a warm isolate makes only the storage trips that the architecture states", async () => {
  const server = startFaultyServer();
  const { secret, hash } = generateSecret();
  const generated = await addClient({ password: secret, passwordHash: hash });
  advanceClock(0);
  const { access_token, refresh_token } = await getTokens(server);
  for (const client of [WEB, generated]) await server.token(client);
  await check(server, bearer(access_token));
  const browser = browserOf(server);
  const page = await browser.open(authorizeUrl(PORTAL));
  const code = await getCode(server);
  const person = await addAccount();

  const calls = {
    "client credentials, imported secret": [0, 0, () => server.token(WEB)],
    "client credentials, generated secret": [0, 0, () => server.token(generated)],
    JWKS: [0, 0, () => server.json("/iPIM/rest/api/oauth2/jwks")],
    metadata: [0, 0, () => server.json("/iPIM/.well-known/openid-configuration")],
    "header check": [0, 0, () => check(server, ipimHeaders(WEB))],
    "repeated token check": [0, 0, () => check(server, bearer(access_token))],
    "login page": [0, 0, () => browserOf(server).open(authorizeUrl(PORTAL))],
    "login submit": [2, 1, () => page.submit(typed(person))],
    "single sign-on": [2, 1, () => browser.open(authorizeUrl(PORTAL))],
    "login submit, as another person": [2, 1, () => page.submit(typed(EDITOR))],
    "password grant": [2, 0, () => passwordGrant(server, EDITOR)],
    "code exchange": [1, 0, () => exchange(server, code)],
    refresh: [1, 0, () => refresh(server, refresh_token)],
    introspection: [
      1,
      0,
      () => server.post("/iPIM/rest/api/oauth2/introspect", { token: access_token }, basic(PORTAL)),
    ],
    revocation: [1, 0, () => revoke(server, refresh_token)],
  };
  // As D1 bills them, index entries included. The capacity estimate rests on these.
  const rowsWritten = {
    "login submit": 12,
    "single sign-on": 6,
    "login submit, as another person": 12,
    "password grant": 7,
    "code exchange": 1,
    refresh: 1,
    revocation: 2,
  };
  for (const [name, [d1, kv, call]] of Object.entries(calls)) {
    const trips = await server.tripsOf(async () => expect((await call()).status, name).toBeLessThan(400));
    expect(trips, name).toEqual({ d1, kv, rows: rowsWritten[name] ?? 0 });
  }
});

test("no statement on a request path or in the upkeep scans a table", async () => {
  const server = startFaultyServer({ SIGNING_KEY_PEM: newPem() });
  const [browser, key] = [browserOf(server), await clientKey()];
  await rows("INSERT INTO resources (name, uri, audience) VALUES ('core', 'https://core.test/', 'ipim-core')");
  const client = await addClient({ client: { deviceGrant: true, passwordGrant: true, jwks: { keys: [key.jwk] } } });
  const params = { response_type: "code", scope: "openid ipim-core.api", resource: "https://core.test/" };
  const { request_uri } = (await server.post("/iPIM/oauth2/par", params, basic(client))).body;
  server.kv.mode = "down";
  const tokens = await getTokens(server, { browser, client, params: { request_uri } });
  await browser.open(authorizeUrl(client));
  await logIn(server, { browser, client, params: { prompt: "login" } });
  await server.token({ ...client, password: "wrong" });
  await passwordGrant(server, EDITOR, { client });
  const client_assertion = await key.sign({
    iss: client.nickname,
    sub: client.nickname,
    aud: ISSUER,
    exp: unixNow() + 60,
    jti: "1",
  });
  const own = await server.post(TOKEN, {
    grant_type: "client_credentials",
    client_assertion,
    client_assertion_type: "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
  });
  const { device_code, verification_uri_complete } = (await server.post("/iPIM/oauth2/device", {}, basic(client))).body;
  await (await browser.open(verification_uri_complete)).submit({ decision: "allow" });
  await server.token(client, { grant_type: "urn:ietf:params:oauth:grant-type:device_code", device_code });
  await refresh(server, tokens.refresh_token, { client });
  for (const token of [tokens.access_token, tokens.refresh_token, own.body.access_token]) {
    await introspect(server, token, client);
    await revoke(server, token, client);
  }
  await browser.open(`${ISSUER}/logout?id_token_hint=${tokens.id_token}`);
  await server.json("/iPIM/health");
  await server.runCron();
  const generating = startFaultyServer({ VERSION: { id: "new" } });
  await generating.token(WEB);

  const statements = new Map(
    [...server.d1.trips, ...generating.d1.trips].flat().map((statement) => [statement.text, statement]),
  );
  const touched = new Set();
  for (const { text, values } of statements.values()) {
    const { results } = await env.DB.prepare(`EXPLAIN QUERY PLAN ${text}`)
      .bind(...values)
      .all();
    // What may be walked: a JSON list, a constant, and the one-row results of the throttle's WITH clause.
    const scans = results
      .map(({ detail }) => detail)
      .filter((step) => /^SCAN (?!.*VIRTUAL TABLE|CONSTANT ROW|owner$|caller$|verdict$|told$)|AUTOMATIC/.test(step));
    expect(scans, text).toEqual([]);
    for (const [, table] of text.matchAll(/(?:FROM|INTO|JOIN|UPDATE) (\w+)/g)) touched.add(table);
  }
  const tables = await rows(
    "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB '_cf_*' AND name NOT GLOB 'sqlite_*'",
  );
  // That one belongs to the admin API, whose plans have a test of their own.
  expect(tables.filter(({ name }) => !touched.has(name))).toEqual([{ name: "admitted_change" }]);
});
