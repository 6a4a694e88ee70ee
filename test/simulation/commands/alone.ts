// Commands that run with no other beside them, and check as they go.
import assert from "node:assert/strict";
import { refresh } from "../../support/flows.ts";
import { unixNow } from "../../support/keys.ts";
import { expectHeld, hasTokens, isDead, isSound, pickFrom, shareAccess } from "../rules.ts";
import { CACHE_SECONDS, PERMISSIONS } from "../world.ts";

const REPLICA_SERVES_SECONDS = 30 * 60;

const ownToken = (server, client) => server.token(client, { grant_type: "client_credentials", scope: "client:1" });

async function expectKnownEverywhere(world, client) {
  for (const server of world.isolates) {
    const { status, body } = await world.insist(() => ownToken(server, client));
    assert(status === 200 || body.error === "invalid_scope", `a new client or secret works at once: ${body.error}`);
  }
}

export async function newSecret(world, server, { pick }) {
  const client = pickFrom(world.clients, pick);
  const { secret } = await world.administer(server, "POST", `/users/${client.nickname}/secret`, {});
  Object.assign(client, { oldSecret: { password: client.password, until: unixNow() }, password: secret });
  await expectKnownEverywhere(world, client);
  world.count("newSecrets");
}

export async function newClient(world, server) {
  const nickname = `new-${crypto.randomUUID()}`;
  const fields = { apiuser: true, tenants: [{ id: 1 }], permissions: PERMISSIONS };
  await world.administer(server, "PUT", `/users/${nickname}`, fields);
  const { secret } = await world.administer(server, "POST", `/users/${nickname}/secret`, {});
  await expectKnownEverywhere(world, { nickname, password: secret });
  world.count("newClients");
}

/** The worst case for the bound: an isolate reads a client just before its replica learns of a withdrawal. */
export async function lateRead(world, server, { pick }) {
  const client = pickFrom(world.clients, pick);
  const held = client.permissions;
  const setPermissions = async (permissions) => {
    await world.administer(world.healthy, "PATCH", `/users/${client.nickname}`, { permissions });
    world.change(client, { permissions });
  };
  const lag = world.replicas ? server.d1.replica.lagSeconds : 0;
  await world.insist(() => ownToken(server, client));
  await setPermissions([]);
  world.advance(Math.max(0, lag - 1));
  await world.insist(() => ownToken(server, client));
  world.advance(CACHE_SECONDS + Math.min(1, lag));
  const { body } = await world.insist(() => ownToken(server, client));
  assert.equal(body.error, "invalid_scope", "a withdrawal holds after the cache's time and the replica's lag");
  await setPermissions(held);
  world.count("lateReads");
}

/** The primary goes down just after a cron run. A replica then serves client credentials, but not for ever. */
export async function outage(world, server, { pick }) {
  const client = pickFrom(world.clients, pick);
  world.faultPlan = [];
  server.d1.replica.down = false;
  await world.healthy.runCron();
  await server.json("/iPIM/rest/api/oauth2/jwks");
  server.d1.down = true;

  world.advance(600);
  const early = await ownToken(server, client);
  if (early.status === 200) expectHeld(world, early.body, [client]);
  const served = world.replicas && shareAccess([client], { tenant: 1, permissions: PERMISSIONS });
  if (served) assert.equal(early.status, 200, "a replica serves while the primary is down");

  world.advance(REPLICA_SERVES_SECONDS - 600 + 1);
  assert.equal((await ownToken(server, client)).status, 503, "a replica serves for 30 minutes at most");
  server.d1.down = false;
  world.count("outages");
}

/** At the end of a run, so that no grant has ended or lived on unnoticed. */
export async function refreshAll(world) {
  world.taken.clear();
  for (const grant of world.grants.filter((grant) => hasTokens(grant) && unixNow() < grant.idleEndsAt)) {
    if (!isDead(grant) && !isSound(world, grant)) continue;
    const { status, body } = await refresh(world.healthy, grant.tokens.at(-1).token, { client: grant.client });
    assert.equal(status, isDead(grant) ? 400 : 200, `a grant ends only as the model says: ${body.error_description}`);
  }
}
