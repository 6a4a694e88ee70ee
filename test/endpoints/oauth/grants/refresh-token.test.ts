import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { expectError, getTokens, introspect, refresh } from "../../../support/flows.ts";
import { addAccount, addClient, advanceClock, rows, startServer, useDemoData, WEB } from "../../../support/server.ts";

useDemoData();

const DAY = 86_400;

test("a refresh gives new tokens for the same person and scope", async () => {
  const server = startServer();
  const first = await getTokens(server);
  const { body } = await refresh(server, first.refresh_token);
  expect(body.refresh_token).not.toBe(first.refresh_token);
  expect(body.scope).toBe(first.scope);
  expect(decodeJwt(body.access_token).sub).toBe(decodeJwt(first.access_token).sub);
});

test.each([0, 1])("two tabs refresh at the same moment, and tab %i goes on working later", async (tab) => {
  const { refresh_token } = await getTokens(startServer());
  const replies = await Promise.all([refresh(startServer(), refresh_token), refresh(startServer(), refresh_token)]);
  expect(replies.map(({ status }) => status)).toEqual([200, 200]);
  advanceClock(600);
  expect((await refresh(startServer(), replies[tab].body.refresh_token)).status).toBe(200);
});

test("the old token is honoured for 30 seconds, and later reuse revokes that grant alone", async () => {
  const server = startServer();
  advanceClock(0);
  const [stolen, other] = [await getTokens(server), await getTokens(server)];
  await refresh(server, stolen.refresh_token);
  advanceClock(30);
  const retried = await refresh(server, stolen.refresh_token);
  expect(retried.status).toBe(200);
  advanceClock(1);
  expectError(await refresh(server, stolen.refresh_token), 400, "invalid_grant", /used before/);
  expectError(await refresh(server, retried.body.refresh_token), 400, "invalid_grant");
  expect(await introspect(server, retried.body.access_token)).toEqual({ active: false });
  expect((await refresh(server, other.refresh_token)).status).toBe(200);
  expect(
    await rows(
      "SELECT 1 FROM audit WHERE event = 'token.reused' AND target = ?",
      decodeJwt(stolen.refresh_token).ipim_grant,
    ),
  ).toHaveLength(1);
});

test("each token is honoured for 30 seconds after its own rotation, however many have followed", async () => {
  const server = startServer();
  advanceClock(0);
  const r0 = (await getTokens(server)).refresh_token;
  const r1 = (await refresh(server, r0)).body.refresh_token;
  advanceClock(20);
  const r2 = (await refresh(server, r1)).body.refresh_token;
  await refresh(server, r2);
  const slowTab = await refresh(server, r0);
  expect(decodeJwt(slowTab.body.refresh_token).ipim_generation).toBe(3);
  advanceClock(11);
  expect((await refresh(server, r1)).status).toBe(200);
  expectError(await refresh(server, r0), 400, "invalid_grant", /used before/);
});

test("another client's attempt fails and harms nothing", async () => {
  const server = startServer();
  const { refresh_token } = await getTokens(server);
  expectError(await refresh(server, refresh_token, { client: WEB }), 400, "invalid_grant", /another client/);
  advanceClock(60);
  expect((await refresh(server, refresh_token)).status).toBe(200);
});

test("a new client under a deleted client's nickname inherits nothing", async () => {
  const client = await addClient();
  const { refresh_token } = await getTokens(startServer(), { client });
  await rows("DELETE FROM accounts WHERE id = ?", client.id);
  await addClient({ nickname: client.nickname });
  expectError(await refresh(startServer(), refresh_token, { client }), 400, "invalid_grant");
});

test("neither an access token nor an ID token is a refresh token", async () => {
  const server = startServer();
  const { access_token, id_token } = await getTokens(server, { params: { scope: "openid" } });
  expectError(await refresh(server, access_token), 400, "invalid_grant");
  expectError(await refresh(server, id_token), 400, "invalid_grant");
});

test("a grant ends after 14 idle days", async () => {
  const server = startServer();
  const { refresh_token } = await getTokens(server);
  advanceClock(14 * DAY);
  expectError(await refresh(server, refresh_token), 400, "invalid_grant", /expired/);
});

test("a grant ends after 90 days, however busy", async () => {
  const server = startServer();
  let { refresh_token } = await getTokens(server);
  for (let day = 11; day < 90; day += 11) {
    advanceClock(11 * DAY);
    const reply = await refresh(server, refresh_token);
    expect(reply.status).toBe(200);
    refresh_token = reply.body.refresh_token;
  }
  advanceClock(2 * DAY);
  expectError(await refresh(server, refresh_token), 400, "invalid_grant");
});

test("a narrower scope holds for one access token; a wider one is refused and spends nothing", async () => {
  const server = startServer();
  const first = await getTokens(server, { params: { scope: "ipim-core.api ipim-web.api:read" } });
  expectError(await refresh(server, first.refresh_token, { scope: "ipim-supply.api:read" }), 400, "invalid_scope");
  expectError(await refresh(server, first.refresh_token, { scope: "client:2" }), 400, "invalid_scope");
  advanceClock(60);
  const narrow = await refresh(server, first.refresh_token, { scope: "client:demo ipim-core.api" });
  expect(narrow.body.scope).toBe("client:1 ipim-core.api");
  expect((await refresh(server, narrow.body.refresh_token)).body.scope).toBe(first.scope);
});

test("a withdrawn permission is gone at the next refresh, and a new one is not added", async () => {
  const server = startServer();
  const person = await addAccount({ permissions: ["ipim-core.api", "ipim-web.api:read"] });
  const { refresh_token } = await getTokens(server, { person });
  await rows(
    "UPDATE permissions SET permission = 'ipim-web.api:write' WHERE account_id = ? AND permission = 'ipim-core.api'",
    person.id,
  );
  expect((await refresh(server, refresh_token)).body.scope).toBe("client:1 ipim-web.api:read");
});

test.each([
  ["is disabled", "UPDATE accounts SET active = 0 WHERE id = ?"],
  ["is in a new epoch", "UPDATE accounts SET epoch = epoch + 1 WHERE id = ?"],
  ["is deleted", "DELETE FROM accounts WHERE id = ?"],
  ["has left the tenant", "DELETE FROM memberships WHERE account_id = ?"],
  ["has no permission left", "DELETE FROM permissions WHERE account_id = ?"],
])("a person or client that %s cannot refresh, whatever is cached", async (_, change) => {
  for (const who of ["person", "client"]) {
    const server = startServer();
    const accounts = { person: await addAccount(), client: await addClient() };
    const { refresh_token } = await getTokens(server, accounts);
    await rows(change, accounts[who].id);
    expectError(await refresh(server, refresh_token, { client: accounts.client }), 400, "invalid_grant");
  }
});

test("without rotation a client keeps its first token for as long as it uses it", async () => {
  const server = startServer();
  const client = await addClient({ client: { rotateRefreshTokens: false } });
  const { refresh_token } = await getTokens(server, { client });
  for (let round = 0; round < 3; round++) {
    advanceClock(10 * DAY);
    expect((await refresh(server, refresh_token, { client })).status).toBe(200);
  }
  advanceClock(14 * DAY);
  expectError(await refresh(server, refresh_token, { client }), 400, "invalid_grant");
});

test("a client may repeat its first scope, with the permission that the person lacked", async () => {
  const server = startServer();
  const scope = "ipim-core.api ipim-web.api:write";
  const { refresh_token } = await getTokens(server, { params: { scope } });
  expectError(await refresh(server, refresh_token, { scope: "ipim-web.api:write" }), 400, "invalid_scope");
  expect((await refresh(server, refresh_token, { scope })).body.scope).toBe("client:1 ipim-core.api");
});

test("asking only for a withdrawn permission fails, and leaves the rest of the grant to the same token", async () => {
  const server = startServer();
  const person = await addAccount({ permissions: ["ipim-core.api", "ipim-web.api:read"] });
  const { refresh_token } = await getTokens(server, { person });
  await rows("DELETE FROM permissions WHERE account_id = ? AND permission = 'ipim-web.api:read'", person.id);
  expectError(await refresh(server, refresh_token, { scope: "ipim-web.api:read" }), 400, "invalid_scope");
  advanceClock(600);
  expect((await refresh(server, refresh_token)).body.scope).toBe("client:1 ipim-core.api");
  advanceClock(31);
  expectError(await refresh(server, refresh_token), 400, "invalid_grant", /used before/);
});

test("a token that the first release kept good after a refusal works, and its reuse is then detected", async () => {
  const server = startServer();
  const { refresh_token } = await getTokens(server);
  await rows(
    "UPDATE grants SET generation = 1, rotated_at = ends_at WHERE id = ?",
    decodeJwt(refresh_token).ipim_grant,
  );
  advanceClock(600);
  expect((await refresh(server, refresh_token)).status).toBe(200);
  advanceClock(31);
  expectError(await refresh(server, refresh_token), 400, "invalid_grant", /used before/);
});
