import { hashSync } from "bcryptjs";
import { describe, expect, test } from "vitest";
import { generateSecret } from "../../../src/model/hashes.ts";
import { startFaultyServer } from "../../support/faulty-server.ts";
import {
  authorizeUrl,
  browserOf,
  check,
  exchange,
  getCode,
  getTokens,
  logIn,
  passwordGrant,
  refresh,
} from "../../support/flows.ts";
import { newPem, unixNow } from "../../support/keys.ts";
import {
  addClient,
  advanceClock,
  EDITOR,
  ipimHeaders,
  rows,
  startServer,
  useDemoData,
  WEB,
} from "../../support/server.ts";

useDemoData();

const ok = (reply) => expect(reply.status).toBeLessThan(400);

describe.each([
  ["a PEM key", { SIGNING_KEY_PEM: newPem() }],
  ["a generated key", {}],
])("with %s", (_, settings) => {
  /** Each call, prepared on another isolate, with the trips to the primary or KV that it waits for when cold and idle. */
  async function calls() {
    const elsewhere = startServer(settings);
    const { secret, hash } = generateSecret();
    const client = await addClient({ password: secret, passwordHash: hash, client: { passwordGrant: true } });
    const bcrypted = await addClient({ passwordHash: hashSync("right", 4) });
    await rows("INSERT OR IGNORE INTO resources VALUES ('core', 'https://core.test/', 'ipim-core')");
    const params = { resource: "https://core.test/" };
    const browser = browserOf(elsewhere);
    await getTokens(elsewhere, { client, browser });
    const signedInAt = (server) => {
      const there = browserOf(server);
      for (const [name, value] of browser.cookies) there.cookies.set(name, value);
      return there;
    };
    const plain = (call) => async (server) => () => call(server);
    return {
      "client credentials, generated secret": [
        0,
        0,
        plain((server) => server.token(client, { grant_type: "client_credentials", ...params })),
      ],
      "client credentials, imported secret": [1, 0, plain((server) => server.token(WEB))],
      "client credentials, bcrypt secret": [1, 0, plain((server) => server.token(bcrypted))],
      JWKS: [0, 0, plain((server) => server.json("/iPIM/rest/api/oauth2/jwks"))],
      "header check, generated secret": [0, 0, plain((server) => check(server, ipimHeaders(client)))],
      "header check, imported secret": [1, 0, plain((server) => check(server, ipimHeaders(WEB)))],
      "login page": [0, 0, plain((server) => browserOf(server).open(authorizeUrl(client)))],
      "single sign-on": [1, 1, plain((server) => signedInAt(server).open(authorizeUrl(client, { prompt: "none" })))],
      "password grant": [2, 2, plain((server) => passwordGrant(server, EDITOR, { client }))],
      login: [2, 2, plain((server) => logIn(server, { client }))],
      "code exchange": [
        1,
        1,
        async (server) => {
          const code = await getCode(elsewhere, { client, params });
          return () => exchange(server, code, { client });
        },
      ],
      refresh: [
        1,
        1,
        async (server) => {
          const { refresh_token } = await getTokens(elsewhere, { client, params });
          return () => refresh(server, refresh_token, { client });
        },
      ],
    };
  }

  test("a distant caller waits only for the trips that the architecture states, cold, idle and warm", async () => {
    for (const [name, [cold, idle, prepare]] of Object.entries(await calls())) {
      await rows("UPDATE heartbeat SET at = ?", unixNow());
      const server = startFaultyServer(settings);
      server.d1.replica.on = true;
      for (const [state, seconds, primary] of [
        ["cold", 0, cold],
        ["idle", 600, idle],
        ["warm", 0, idle],
      ]) {
        advanceClock(seconds);
        const call = await prepare(server);
        const waits = await server.waitedFor(async () => ok(await call()));
        expect(waits.primary, `${name}, ${state}`).toBe(primary);
        expect(waits.replica, `${name}, ${state}`).toBeLessThanOrEqual(
          state === "warm" && name !== "single sign-on" ? 0 : 1,
        );
      }
    }
  });

  test("without replicas, an idle isolate waits for one trip, and afterwards only notes the account's use", async () => {
    const [, , prepare] = (await calls())["client credentials, generated secret"];
    const server = startFaultyServer(settings);
    const call = await prepare(server);
    const trips = await server.tripsOf(async () => {
      expect(await server.waitedFor(async () => ok(await call()))).toEqual({ primary: 1, replica: 0 });
    });
    expect(trips).toMatchObject({ d1: 2, kv: 0 });
  });
});
