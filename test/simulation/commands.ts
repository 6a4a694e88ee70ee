// Each command acts, at the same time as the others of its step, and gives a check that runs when all have finished.
import { decodeJwt } from "jose";
import { expect } from "vitest";
import { authorizeUrl, bearer, browserOf, check, exchange, refresh, revoke } from "../support/flows.ts";
import { newPem, unixNow } from "../support/keys.ts";
import { basic } from "../support/server.ts";
import { typed } from "../support/user-agent.ts";
import { CACHE_SECONDS, isDead, PERMISSIONS, shareAccess } from "./world.ts";

const DAY = 86_400;
const RETRY_WINDOW = 30;

const pickFrom = (list, index) => list[index % list.length];
/** One of the latest few, so that the commands of a run meet on the same grants. */
const pickGrant = (world, index, fits) => pickFrom(world.grants.filter(fits).slice(-3), index);
const hasTokens = (grant) => grant.tokens.length > 0;
const toggled = (list, item) => (list.includes(item) ? list.filter((other) => other !== item) : [...list, item]);

/** No token carries a tenant or permission that its accounts did not hold. */
function expectHeld(world, { access_token }, accounts, { cached = false, within = PERMISSIONS } = {}) {
  const { scope, ipim_client_id } = decodeJwt(access_token);
  const carried = scope.split(" ").slice(1);
  expect(within).toEqual(expect.arrayContaining(carried));
  for (const account of accounts) {
    const holds = ({ tenants, permissions }) =>
      tenants.includes(ipim_client_id) && carried.every((name) => permissions.includes(name));
    expect(world.statesOf(account, cached).some(holds), `${account.nickname} holds ${scope}`).toBe(true);
  }
}

/** Whether nothing, before this step or during it, entitles the server to refuse the grant. */
const isSound = (world, grant) =>
  !isDead(grant) &&
  !grant.doubtful &&
  shareAccess([...world.statesOf(grant.person), ...world.statesOf(grant.client)], grant);

/** A refusal is `invalid_grant`, unless the client itself was being disabled. */
function expectRefusal(world, grant, { status, body }) {
  if (!world.taken.has(grant.client) || status === 400) expect([status, body.error]).toEqual([400, "invalid_grant"]);
  grant.doubtful = true;
}

function accept(world, grant, body) {
  expectHeld(world, body, [grant.person, grant.client], { within: grant.permissions });
  expect(decodeJwt(body.access_token)).toMatchObject({ sub: grant.person.id, ipim_client_id: grant.tenant });
  grant.access = { token: body.access_token, endsAt: unixNow() + 600 };
  grant.idleEndsAt = Math.min(grant.endsAt, unixNow() + 14 * DAY);
}

export const COMMANDS = {
  async login(world, server, { pick, variant }) {
    const [person, client] = [pickFrom(world.people, pick), pickFrom(world.clients, pick >> 2)];
    if (!world.take(person.cookies)) return undefined;
    const grant = {
      person,
      client,
      tenant: 1 + (variant % 2),
      tokens: [],
      epochs: { person: person.epoch, client: client.epoch },
    };
    const [browser, credentials] = [browserOf(server), typed(person)];
    for (const [name, value] of variant < 4 ? person.cookies : []) browser.cookies.set(name, value);
    const before = [person, client].map(({ tenants, permissions }) => ({ tenants, permissions }));
    let page = await world.insist(() => browser.open(authorizeUrl(client, { scope: `client:${grant.tenant}` })));
    if (page.input("password")) page = await world.insist(() => page.submit(credentials));
    person.cookies = browser.cookies;
    return () => {
      const calm = world.isSettled(client) && !world.taken.has(person);
      if (calm)
        expect("code" in page.answer, "a login gives a code").toBe(
          shareAccess(before, { ...grant, permissions: PERMISSIONS }),
        );
      if (!page.answer.code) return;
      const heldBy = (account, name) =>
        world.statesOf(account, true).some(({ permissions }) => permissions.includes(name));
      const permissions = PERMISSIONS.filter((name) =>
        calm ? before.every((state) => state.permissions.includes(name)) : heldBy(person, name) && heldBy(client, name),
      );
      world.grants.push({
        ...grant,
        permissions,
        code: page.answer.code,
        createdAt: unixNow(),
        endsAt: unixNow() + 90 * DAY,
        doubtful: !calm,
      });
      world.count("codes");
    };
  },

  /** Usually a fresh code, sometimes a used one, sometimes several times at once. */
  async exchange(world, _server, { pick, variant, isolate }) {
    const grant = pickGrant(world, pick, ({ presented }) => variant === 7 || !presented);
    if (!grant || !world.take(grant)) return undefined;
    const [wasDead, again, copies] = [isDead(grant), grant.presented, variant === 6 ? 4 : 1];
    grant.presented = true;
    const replies = await Promise.all(
      Array.from({ length: copies }, (_, copy) =>
        world.insist(() => exchange(pickFrom(world.isolates, isolate + copy), grant.code, { client: grant.client })),
      ),
    );
    const given = replies.filter(({ status }) => status === 200);
    const revokes = (hasTokens(grant) || given.length > 0) && replies.some(({ status }) => status === 400);
    // A claim that was stored, and whose reply D1 lost twice, has spent the code. That is the price of "once".
    const spent = replies.some(({ retried }) => retried);
    const excused = again || copies > 1 || spent || unixNow() >= grant.createdAt + 60;
    if (revokes) grant.revoked = true;
    return () => {
      expect(given.length + Number(hasTokens(grant)), "a code yields tokens once").toBeLessThanOrEqual(1);
      if (wasDead || unixNow() >= grant.createdAt + 60) expect(given).toEqual([]);
      if (!excused && isSound(world, grant)) expect(given, "no login is lost").toHaveLength(1);
      for (const reply of replies) if (reply.status !== 200) expectRefusal(world, grant, reply);
      if (given.length === 0) return;
      accept(world, grant, given[0].body);
      grant.tokens.push(given[0].body.refresh_token);
      world.count("exchanges");
    };
  },

  /** An honest client: once, from three tabs at once, or again after it lost the reply. */
  async refresh(world, _server, { pick, variant, isolate }) {
    const grant = pickGrant(world, pick, (grant) => hasTokens(grant) && (variant === 0 || !isDead(grant)));
    if (!grant || !world.take(grant)) return undefined;
    const [wasDead, expired] = [isDead(grant), unixNow() >= grant.idleEndsAt];
    const send = (copy) =>
      world.insist(() =>
        refresh(pickFrom(world.isolates, isolate + copy), grant.tokens.at(-1), { client: grant.client }),
      );
    const replies =
      variant < 4
        ? [await send(0)]
        : variant < 6
          ? await Promise.all([0, 1, 2].map(send))
          : [await send(0), await send(1)];
    return () => {
      const given = replies.filter(({ status }) => status === 200);
      if (wasDead || expired) expect(given, "an ended grant never returns").toEqual([]);
      else if (isSound(world, grant)) expect(given, "no honest client is signed out").toHaveLength(replies.length);
      for (const reply of replies)
        reply.status === 200 ? accept(world, grant, reply.body) : expectRefusal(world, grant, reply);
      if (given.length > 0)
        Object.assign(grant, { rotatedAt: unixNow() }).tokens.push(pickFrom(given, pick).body.refresh_token);
      world.count(given.length > 0 ? "refreshes" : "refusedRefreshes");
    };
  },

  /** The token before the newest: a late retry within the window, and a theft after it. */
  async replay(world, server, { pick }) {
    const grant = pickGrant(world, pick, ({ tokens }) => tokens.length > 1);
    if (!grant || !world.take(grant)) return undefined;
    const [wasDead, token, late] = [isDead(grant), grant.tokens.at(-2), unixNow() > grant.rotatedAt + RETRY_WINDOW];
    const expired = unixNow() >= decodeJwt(token).exp;
    const reply = await world.insist(() => refresh(server, token, { client: grant.client }));
    if (late && !expired && !grant.doubtful && reply.status === 400) grant.revoked = true;
    return () => {
      if (wasDead || late || expired) expect(reply.status, "an old token is refused").not.toBe(200);
      else if (isSound(world, grant)) expect(reply.status, "a retry is honoured").toBe(200);
      if (reply.status !== 200) expectRefusal(world, grant, reply);
      world.count(late ? "thefts" : "lateRetries");
    };
  },

  /** It does not take the grant, so it races with whatever else happens to it. */
  async revoke(world, server, { pick }) {
    const grant = pickGrant(world, pick, (grant) => hasTokens(grant) && unixNow() < grant.idleEndsAt);
    if (!grant) return undefined;
    const { status } = await world.insist(() => revoke(server, grant.tokens.at(-1), grant.client));
    if (status === 200) grant.revoked = true;
    return () => {
      if (!world.taken.has(grant.client)) expect(status).toBe(200);
      world.count("revocations");
    };
  },

  /** A resource server asks about an access token: live by introspection, or within the bound by auth/check. */
  async use(world, server, { pick, variant }) {
    const grant = pickFrom(world.grants.filter(hasTokens).slice(-6), pick);
    if (!grant) return undefined;
    const { token, endsAt } = grant.access;
    const live = variant < 4;
    const mustFail = unixNow() >= endsAt || (live ? isDead(grant) : grant.deadAt <= unixNow() - CACHE_SECONDS);
    const reply = await world.insist(() =>
      live
        ? server.post("/iPIM/rest/api/oauth2/introspect", { token }, basic(grant.client))
        : check(server, bearer(token)),
    );
    const passed = live ? reply.body.active === true : reply.status === 200;
    const permissions = decodeJwt(token).scope.split(" ").slice(1);
    return () => {
      if (mustFail) expect(passed, "an ended token never passes").toBe(false);
      else if (isSound(world, { ...grant, permissions }) && isSound(world, grant))
        expect(passed, "a good token passes").toBe(true);
      world.count(passed ? "usesPassed" : "usesRefused");
    };
  },

  async clientCredentials(world, server, { pick, variant }) {
    const [client, tenant] = [pickFrom(world.clients, pick), 1 + (variant % 2)];
    const reply = await world.insist(() =>
      server.token(client, { grant_type: "client_credentials", scope: `client:${tenant}` }),
    );
    return () => {
      if (reply.status === 200) expectHeld(world, reply.body, [client], { cached: true });
      if (world.isSettled(client))
        expect(reply.status).toBe(shareAccess([client], { tenant, permissions: PERMISSIONS }) ? 200 : 400);
    };
  },

  async changeRights(world, server, { pick, variant }) {
    const account = pickFrom([...world.people, ...world.clients], pick);
    if (!world.take(account)) return undefined;
    const tenants = variant === 0 ? toggled(account.tenants, 2) : account.tenants;
    const permissions =
      variant === 0 ? account.permissions : toggled(account.permissions, pickFrom(PERMISSIONS, variant));
    await world.administer(server, "PATCH", `/users/${account.nickname}`, {
      permissions,
      tenants: tenants.map((id) => ({ id })),
    });
    world.change(account, { tenants, permissions });
    return () => world.count("accountChanges");
  },

  /** A person's new password, or any account disabled and, when the step is over, enabled again. */
  async endGrants(world, server, { pick, variant }) {
    const account = pickFrom([...world.people, ...world.clients], pick);
    if (!world.take(account)) return undefined;
    const path = `/users/${account.nickname}`;
    const disables = account.apiuser || variant < 4;
    const { secret = account.password } = await (disables
      ? world.administer(server, "PATCH", path, { active: false })
      : world.administer(server, "POST", `${path}/secret`, {}));
    world.change(account, { epoch: account.epoch + 1, password: secret });
    return async () => {
      if (disables) await world.administer(world.healthy, "PATCH", path, { active: true });
      world.count("accountChanges");
    };
  },

  async deploy(world, _server, { isolate, variant }) {
    if (variant < 4) world.pem = newPem();
    world.restart(isolate);
    return () => world.count(variant < 4 ? "keyRotations" : "restarts");
  },
};
