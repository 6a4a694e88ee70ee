// The verifier against the real Worker, which stands where a service binding would.
import { env } from "cloudflare:workers";
import { describe, expect, test } from "vitest";
import { createVerifier } from "../../../src/verifier/index.ts";
import { bearer, check, getTokens, revoke } from "../../support/flows.ts";
import {
  addAccount,
  advanceClock,
  EDITOR,
  ISSUER,
  ipimHeaders,
  ORIGIN,
  runSql,
  SUPPLY,
  startServer,
  TOKEN,
  useDemoData,
  WEB,
} from "../../support/server.ts";
import { API, bearing, expectRefusal, makeProver } from "../../verifier/issuer.ts";

useDemoData();

const verifierOf = (service, options) =>
  createVerifier({ issuer: ISSUER, audience: "ipim-supply", service, ...options });
const tokenOf = async (server, client) => (await server.token(client)).body.access_token;
const calling = (headers) => new Request(API, { headers });

async function boundToken(server, prover) {
  const DPoP = await prover.prove({ htm: "POST", htu: ORIGIN + TOKEN });
  return (await server.token(SUPPLY, undefined, { DPoP })).body.access_token;
}

describe.each([
  ["offline", false],
  ["live", true],
])("%s", (_, live) => {
  test("a token and a password give the identity that auth/check gives", async () => {
    const server = startServer();
    const extras = { "iPIM-ClientLevelId": "2", "iPIM-ExportResponseObjects": "false" };
    for (const credential of [bearer(await tokenOf(server, SUPPLY)), ipimHeaders(SUPPLY)]) {
      const headers = { ...credential, ...extras };
      const identity = await verifierOf(server, { live }).verify(calling(headers));
      expect(identity).toEqual((await check(server, headers)).body);
      expect(identity).toMatchObject({ nickname: "ipim-supply", tenantId: 1, levelId: 2 });
    }
  });

  test("refresh tokens, ID tokens and credentials for another API are refused", async () => {
    const server = startServer();
    const verifier = verifierOf(server, { live });
    const tokens = await getTokens(server, { params: { scope: "openid ipim-supply.api:read" } });
    expect((await verifier.verify(bearing(tokens.access_token))).nickname).toBe("editor");
    for (const token of [tokens.refresh_token, tokens.id_token]) {
      await expectRefusal(verifier.verify(bearing(token)), 401, "invalid_token", /access token/);
    }
    await expectRefusal(verifier.verify(bearing(await tokenOf(server, WEB))), 401, "invalid_token", /audience/);
    await expectRefusal(verifier.verify(calling(ipimHeaders(WEB))), 403, "insufficient_scope", /permission/);
  });

  test("a bound token needs a fresh proof by its key for this request", async () => {
    const server = startServer();
    const verifier = verifierOf(server, { live });
    const prover = await makeProver();
    const token = await boundToken(server, prover);
    const headers = await prover.headers(token);
    expect((await verifier.verify(calling(headers))).nickname).toBe("ipim-supply");
    await expectRefusal(verifier.verify(calling(headers)), 401, "invalid_dpop_proof", /has been used/);
    await expectRefusal(verifier.verify(bearing(token)), 401, "invalid_token", /bound to a key/);
    const [elsewhere, stranger] = [
      await prover.headers(token, { htm: "PUT" }),
      await (await makeProver()).headers(token),
    ];
    await expectRefusal(verifier.verify(calling(elsewhere)), 401, "invalid_dpop_proof", /htm/);
    await expectRefusal(verifier.verify(calling(stranger)), 401, "invalid_token", /another key/);
  });
});

test("a revoked token passes offline, and fails live within 30 seconds", async () => {
  const server = startServer();
  const [offline, live] = [verifierOf(server), verifierOf(server, { live: true })];
  const { access_token, refresh_token } = await getTokens(server);
  await live.verify(bearing(access_token));
  await revoke(server, refresh_token);
  advanceClock(30);
  await expectRefusal(live.verify(bearing(access_token)), 401, "invalid_token", /revoked/);
  expect((await offline.verify(bearing(access_token))).nickname).toBe(EDITOR.nickname);
});

test("after a redeploy the new key's token passes at once, and the old one's ends", async () => {
  let server = startServer();
  const verifier = verifierOf({ fetch: (request) => server.fetch(request) });
  const before = await tokenOf(server, SUPPLY);
  await verifier.verify(bearing(before));
  server = startServer({ VERSION: { id: crypto.randomUUID() } });
  expect((await verifier.verify(bearing(await tokenOf(server, SUPPLY)))).nickname).toBe("ipim-supply");
  await expectRefusal(verifier.verify(bearing(before)), 401, "invalid_token", /does not publish/);
});

test("one caller's wrong passwords get 429 and do not block another caller of the same API", async () => {
  const verifier = verifierOf(startServer({ THROTTLE_SOURCE_TRIES: "2" }));
  const account = await addAccount({ permissions: ["ipim-supply.api:read"] });
  const from = (address, password) =>
    verifier.verify(calling({ ...ipimHeaders({ ...account, password }), "CF-Connecting-IP": address }));
  for (const guess of ["a", "b"]) await expectRefusal(from("192.0.2.1", guess), 401, "invalid_credentials");
  const error = await expectRefusal(from("192.0.2.1", "c"), 429, "too_many_requests");
  expect(Number(error.headers["Retry-After"])).toBeGreaterThan(60);
  expect((await from("192.0.2.2", account.password)).subject).toBe(account.id);
});

test("a replay guard in D1 admits a proof once among verifiers that share no memory", async () => {
  await runSql(["CREATE TABLE proofs (id TEXT PRIMARY KEY, expires_at INTEGER NOT NULL)"]);
  const replayGuard = async ({ id, expiresAt }) =>
    (await env.DB.prepare("INSERT OR IGNORE INTO proofs VALUES (?, ?)").bind(id, expiresAt).run()).meta.changes === 1;
  const server = startServer();
  const prover = await makeProver();
  const headers = await prover.headers(await boundToken(server, prover));
  const calls = [1, 2, 3].map(() => verifierOf(server, { replayGuard }).verify(calling(headers)));
  const outcomes = (await Promise.allSettled(calls)).map(({ value, reason }) => value?.nickname ?? reason.code);
  expect(outcomes.sort()).toEqual(["invalid_dpop_proof", "invalid_dpop_proof", "ipim-supply"]);
});
