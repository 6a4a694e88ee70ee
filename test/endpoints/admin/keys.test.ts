import { afterEach, expect, it } from "vitest";
import { expectBadField, expectProblem, startAdmin } from "../../support/admin.ts";
import { bearer, check } from "../../support/flows.ts";
import { clientKey, newPem } from "../../support/keys.ts";
import { advanceClock, runSql, useDemoData, WEB } from "../../support/server.ts";

useDemoData();
afterEach(() => runSql(["DELETE FROM published_keys"]));

const DAY = 86_400;

const published = async (server) => (await server.json("/iPIM/rest/api/oauth2/jwks")).body.keys;
const statuses = async (api) =>
  Object.fromEntries((await api("GET", "/keys")).body.items.map((k) => [k.kid, k.status]));
const withPem = (kid) => startAdmin({ SIGNING_KEY_PEM: newPem(), SIGNING_KEY_ID: kid });

it("announces a key under its thumbprint, however often it is sent", async () => {
  const { server, api } = withPem("now");
  const { jwk, jkt } = await clientKey();
  const { status, body } = await api("POST", "/keys", { jwk });
  expect({ status, body }).toMatchObject({ status: 201, body: { kid: jkt, thumbprint: jkt, alg: "ES256" } });
  expect((body.expiresAt - body.createdAt) / DAY).toBeCloseTo(92);
  expect((await api("POST", "/keys", { jwk })).status).toBe(200);
  expect(await statuses(api)).toEqual({ now: "signing", [jkt]: "announced" });
  expect(await published(server)).toContainEqual({ ...jwk, kid: jkt, alg: "ES256", use: "sig" });
});

it("keeps an announced generated key, and its tokens, across the switch to a PEM", async () => {
  const { server, api } = startAdmin();
  const token = (await server.token(WEB)).body.access_token;
  const [jwk] = await published(server);
  expect((await api("GET", "/keys")).body.items).toMatchObject([{ kid: jwk.kid, status: "signing", expiresAt: null }]);
  expectBadField(await api("POST", "/keys", { jwk: (await clientKey()).jwk, kid: jwk.kid }), "kid", /another key/, 409);
  expect((await api("POST", "/keys", { jwk })).body.status).toBe("signing");
  expect((await check(withPem("next").server, bearer(token))).status).toBe(200);
});

it("drops a retired key under every kid, at once and for good", async () => {
  const old = withPem("old/1");
  const token = (await old.server.token(WEB)).body.access_token;
  const [jwk] = await published(old.server);
  await old.api("POST", "/keys", { jwk, kid: "alias" });
  expectProblem(await old.api("DELETE", "/keys/alias"), 409, /signing/);

  const { server, api } = withPem("new");
  expect(await statuses(api)).toEqual({ new: "signing", "old/1": "retired", alias: "announced" });
  expect((await check(server, bearer(token))).status).toBe(200);
  expect((await api("DELETE", "/keys/old%2F1")).status).toBe(204);
  expect((await check(server, bearer(token))).status).toBe(401);
  expect((await published(server)).map(({ kid }) => kid)).toEqual(["new"]);

  advanceClock(1000 * DAY);
  await server.runCron();
  expect(await statuses(api)).toEqual({ new: "signing", "old/1": "dropped", alias: "dropped" });
  expectBadField(await api("POST", "/keys", { jwk, kid: "again" }), "jwk", /dropped/, 409);
});

it("gives one kid to one of two keys that ask for it at once", async () => {
  const { api } = withPem("now");
  const keys = [await clientKey(), await clientKey()];
  const replies = await Promise.all(keys.map(({ jwk }) => api("POST", "/keys", { jwk, kid: "next" })));
  expect(replies.map(({ status }) => status).sort()).toEqual([201, 409]);
});

it("refuses a private key and an unknown kid", async () => {
  const { api } = startAdmin();
  expectBadField(await api("POST", "/keys", { jwk: (await clientKey()).privateJwk }), "jwk", /private/);
  expectProblem(await api("DELETE", "/keys/unknown"), 404);
});
