// What clients and APIs do with codes and tokens.
import assert from "node:assert/strict";
import * as flows from "../../support/flows.ts";
import { unixNow } from "../../support/keys.ts";
import { basic } from "../../support/server.ts";
import {
  accept,
  claimsOf,
  expectHeld,
  expectRefusal,
  hasTokens,
  isDead,
  isSound,
  keep,
  permissionsOf,
  pickFrom,
  pickGrant,
  shareAccess,
  usablePermissions,
} from "../rules.ts";
import { PERMISSIONS } from "../world.ts";

const CODE_SECONDS = 60;
const RETRY_SECONDS = 30;

const isGiven = ({ status }) => status === 200;
const newest = (grant) => grant.tokens.at(-1).token;
const present = (world, server, { client }, token, form) =>
  world.insist(() => flows.refresh(server, token, { client, ...form }));
const expectAllGiven = (replies, rule) =>
  assert(replies.every(isGiven), `${rule}: ${replies.map(({ body }) => body.error_description)}`);

/** Usually a fresh code, sometimes a used one, sometimes several times at once. */
export async function exchange(world, _server, { pick, variant, isolate }) {
  const grant = pickGrant(world, pick, ({ code, presented }) => code && (variant === 7 || !presented));
  if (!grant || !world.take(grant)) return undefined;
  const [wasDead, again, copies] = [isDead(grant), grant.presented, variant === 6 ? 4 : 1];
  const expired = unixNow() >= grant.createdAt + CODE_SECONDS;
  grant.presented = true;
  const replies = await Promise.all(
    Array.from({ length: copies }, (_, copy) =>
      world.insist(() =>
        flows.exchange(pickFrom(world.isolates, isolate + copy), grant.code, { client: grant.client }),
      ),
    ),
  );
  const given = replies.filter(isGiven);
  const reused = (hasTokens(grant) || given.length > 0) && replies.some(({ status }) => status === 400);
  if (reused && usablePermissions(grant).length > 0) grant.revoked = true;
  // A claim that was stored, and whose reply D1 lost twice, has spent the code. That is the price of "once".
  const excused = again || copies > 1 || expired || replies.some(({ retried }) => retried);
  return () => {
    assert(given.length + Number(hasTokens(grant)) <= 1, "a code yields tokens once");
    if (wasDead || expired) assert.equal(given.length, 0, "an ended code is refused");
    if (!excused && isSound(world, grant)) expectAllGiven(replies, "no login is lost");
    for (const reply of replies) if (!isGiven(reply)) expectRefusal(world, grant, reply);
    if (given.length === 0) return;
    accept(world, grant, given[0].body);
    keep(grant, given[0].body);
    world.count("exchanges");
  };
}

/** An honest client: once, from three tabs at once, or again after it lost the reply. */
export async function refresh(world, _server, { pick, variant, isolate }) {
  const grant = pickGrant(world, pick, (grant) => hasTokens(grant) && (variant === 0 || !isDead(grant)));
  if (!grant || !world.take(grant)) return undefined;
  const over = isDead(grant) || unixNow() >= grant.idleEndsAt;
  const send = (copy) => present(world, pickFrom(world.isolates, isolate + copy), grant, newest(grant));
  const replies =
    variant < 4
      ? [await send(0)]
      : variant < 6
        ? await Promise.all([0, 1, 2].map(send))
        : [await send(0), await send(1)];
  return () => {
    const given = replies.filter(isGiven);
    if (over) assert.equal(given.length, 0, "an ended grant never returns");
    else if (isSound(world, grant)) expectAllGiven(replies, "no honest client is signed out");
    for (const reply of replies) isGiven(reply) ? accept(world, grant, reply.body) : expectRefusal(world, grant, reply);
    if (given.length > 0) keep(grant, pickFrom(given, pick).body);
    world.count(given.length > 0 ? "refreshes" : "refusedRefreshes");
  };
}

/** A refresh for one permission, by choice one that has been withdrawn. That refusal spends nothing. */
export async function narrow(world, server, { pick, variant }) {
  const fits = (grant) => hasTokens(grant) && grant.resources.length === 0 && unixNow() < grant.idleEndsAt;
  const grant = pickGrant(world, pick, (grant) => fits(grant) && isSound(world, grant));
  if (!grant || !world.take(grant)) return undefined;
  const scope =
    grant.permissions.find((name) => !isSound(world, grant, [name])) ?? pickFrom(grant.permissions, variant);
  const reply = await present(world, server, grant, newest(grant), { scope });
  return () => {
    if (isSound(world, grant, [scope])) expectAllGiven([reply], "a narrower scope is granted");
    if (isGiven(reply)) {
      assert.deepEqual(permissionsOf(reply.body.access_token), [scope]);
      accept(world, grant, reply.body);
      keep(grant, reply.body);
    } else if (reply.body.error !== "invalid_scope") {
      assert(!isSound(world, grant), "the rest of a grant stands");
      expectRefusal(world, grant, reply);
    } else if (reply.retried) {
      // The try that ended in 503 may have replaced the token, before the permission was withdrawn.
      grant.doubtful = true;
    }
    world.count(reply.body.error === "invalid_scope" ? "refusedScopes" : "narrowed");
  };
}

/** One of the tokens before the newest: a late retry within the window, and a theft after it. */
export async function replay(world, server, { pick, variant }) {
  const grant = pickGrant(world, pick, ({ tokens }) => tokens.length > 1);
  if (!grant || !world.take(grant)) return undefined;
  const { token, replacedAt } = pickFrom(grant.tokens.slice(-5, -1), variant);
  const [wasDead, late] = [isDead(grant), unixNow() > replacedAt + RETRY_SECONDS];
  const expired = unixNow() >= claimsOf(token).exp;
  const reply = await present(world, server, grant, token);
  if (late && !expired && reply.status === 400 && usablePermissions(grant).length > 0) grant.revoked = true;
  return () => {
    if (wasDead || late || expired) assert(!isGiven(reply), "an old token is refused");
    else if (isSound(world, grant)) expectAllGiven([reply], "a retry is honoured");
    if (!isGiven(reply)) expectRefusal(world, grant, reply);
    else if (!grant.doubtful) {
      const [given, current] = [reply.body.refresh_token, newest(grant)].map((each) => claimsOf(each).ipim_generation);
      assert.equal(given, current, "a retry gets the current generation");
    }
    world.count(late ? "thefts" : "lateRetries");
  };
}

/** It does not take the grant, so it races with whatever else happens to it. */
export async function revoke(world, server, { pick }) {
  const grant = pickGrant(world, pick, (grant) => hasTokens(grant) && unixNow() < grant.idleEndsAt);
  if (!grant) return undefined;
  const { status } = await world.insist(() => flows.revoke(server, newest(grant), grant.client));
  if (status === 200) grant.revoked = true;
  return () => {
    if (!world.taken.has(grant.client)) assert.equal(status, 200);
    world.count("revocations");
  };
}

/** A resource server asks about an access token: live by introspection, or within the bound by auth/check. */
export async function use(world, server, { pick, variant }) {
  const grant = pickFrom(world.grants.filter(hasTokens).slice(-6), pick);
  if (!grant) return undefined;
  const { token, endsAt } = grant.access;
  const live = variant < 4;
  const mustFail = unixNow() >= endsAt || (live ? isDead(grant) : grant.deadAt <= world.horizon);
  const reply = await world.insist(() =>
    live
      ? server.post("/iPIM/rest/api/oauth2/introspect", { token }, basic(grant.client))
      : flows.check(server, flows.bearer(token)),
  );
  const passed = live ? reply.body.active === true : isGiven(reply);
  return () => {
    if (mustFail) assert(!passed, "an ended token never passes");
    else if (isSound(world, grant, permissionsOf(token)) && isSound(world, grant))
      assert(passed, "a good token passes");
    world.count(passed ? "usesPassed" : "usesRefused");
  };
}

/** With the client's secret, or with the one that it had before. That is rare, since it costs a slow hash. */
export async function clientCredentials(world, server, { pick, variant }) {
  const [client, tenant] = [pickFrom(world.clients, pick), 1 + (variant % 2)];
  const old = variant === 7 && pick < 12 && client.oldSecret;
  const sender = old ? { ...client, password: old.password } : client;
  const reply = await world.insist(() =>
    server.token(sender, { grant_type: "client_credentials", scope: `client:${tenant}` }),
  );
  return () => {
    if (isGiven(reply)) expectHeld(world, reply.body, [client], { cached: true });
    if (old) assert(old.until > world.horizon || reply.status === 401, "a replaced secret stops working");
    else if (world.isSettled(client))
      assert.equal(reply.status, shareAccess([client], { tenant, permissions: PERMISSIONS }) ? 200 : 400);
  };
}
