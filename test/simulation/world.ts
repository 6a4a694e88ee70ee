// The real system under test, and what the model knows about it.
import { expect } from "vitest";
import { generateSecret } from "../../src/model/hashes.ts";
import { faultyD1, faultyKv, NO_LIMITERS } from "../support/faults.ts";
import { newPem, unixNow } from "../support/keys.ts";
import { addAccount, addClient, advanceClock, ipimHeaders, runSql, startServer } from "../support/server.ts";

export const ISOLATES = 3;
export const CACHE_SECONDS = 30;
export const PERMISSIONS = ["ipim-core.api", "ipim-supply.api:read", "ipim-web.api:read"];

/** Generated secrets, so that a right password costs no slow hash. */
async function addModelled(add, permissions = PERMISSIONS) {
  const { secret, hash } = generateSecret();
  const account = await add({ password: secret, passwordHash: hash, tenants: [1, 2], permissions });
  return { ...account, epoch: 0, changedAt: 0, past: [], cookies: new Map() };
}

export class World {
  grants = [];
  isolates = [];
  /** The outcomes of the next D1 trips, whichever isolate makes them. */
  faultPlan = [];
  faultsInStep = 0;
  /** The accounts and grants that a command of this step has taken for itself. */
  taken = new Set();
  layers = [];
  pem = newPem();

  static async create(tally) {
    await runSql(["DELETE FROM published_keys"]);
    advanceClock(0);
    const world = new World();
    world.tally = tally;
    world.admin = await addModelled(addAccount, ["ipim-auth.admin"]);
    world.people = [await addModelled(addAccount), await addModelled(addAccount), await addModelled(addAccount)];
    world.clients = [await addModelled(addClient), await addModelled(addClient)];
    world.healthy = startServer({ SIGNING_KEY_PEM: world.pem });
    for (let index = 0; index < ISOLATES; index++) world.restart(index);
    return world;
  }

  /** A cold isolate with the newest key. The others keep theirs, as in a gradual deployment. */
  restart(index) {
    const [d1, kv] = [faultyD1(), faultyKv()];
    d1.fault = () => {
      const fault = this.faultPlan.shift();
      if (fault) this.faultsInStep++;
      return fault;
    };
    this.layers.push(d1, kv);
    this.isolates[index] = {
      ...startServer({ DB: d1.binding, CODES: kv.binding, SIGNING_KEY_PEM: this.pem, ...NO_LIMITERS }),
      kv,
    };
  }

  count(what) {
    this.tally[what] = (this.tally[what] ?? 0) + 1;
  }

  /** What a well-behaved client does: on 503 it tries again. Only a fault may cause one, and it says when to return. */
  async insist(send) {
    for (let attempt = 0; attempt < 100; attempt++) {
      const reply = await send();
      if (reply.status < 500) return { ...reply, retried: attempt > 0 };
      this.count("503");
      expect([reply.status, reply.headers.has("Retry-After"), this.faultsInStep > 0]).toEqual([503, true, true]);
    }
    throw new Error("The server stayed unavailable after the faults had ended.");
  }

  async administer(server, method, path, body) {
    const headers = { ...ipimHeaders(this.admin), "Content-Type": "application/json" };
    const reply = await this.insist(() =>
      server.json(`/iPIM/admin/api${path}`, { method, headers, body: JSON.stringify(body) }),
    );
    expect(reply.status).toBe(200);
    return reply.body;
  }

  /** False if another command of this step has it already. */
  take(thing) {
    return !this.taken.has(thing) && Boolean(this.taken.add(thing));
  }

  /** Keeps the state that ends now, since a cache may still serve it. */
  change(account, next) {
    account.past.push({ tenants: account.tenants, permissions: account.permissions, until: unixNow() });
    Object.assign(account, next, { changedAt: unixNow() });
  }

  /** What the account can be seen to hold: now, before this step's change, and with `cached` within the bound. */
  statesOf(account, cached) {
    const recent = account.past.filter(({ until }) => until > unixNow() - CACHE_SECONDS);
    return [account, ...(cached ? recent : this.taken.has(account) ? recent.slice(-1) : [])];
  }

  isSettled(account) {
    return account.changedAt <= unixNow() - CACHE_SECONDS;
  }
}

/** Revoked beyond doubt. Nothing may bring it back. */
export const isDead = (grant) =>
  grant.revoked || grant.epochs.person !== grant.person.epoch || grant.epochs.client !== grant.client.epoch;

/** Whether these accounts, in every state given, share the tenant and one of the permissions. */
export const shareAccess = (states, { tenant, permissions }) =>
  states.every(({ tenants }) => tenants.includes(tenant)) &&
  permissions.some((name) => states.every((state) => state.permissions.includes(name)));
