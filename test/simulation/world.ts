// The real system under test, and what the model knows about it.
import assert from "node:assert/strict";
import { generateSecret } from "../../src/model/hashes.ts";
import { faultyD1, faultyKv, NO_LIMITERS } from "../support/faults.ts";
import { history } from "../support/history.ts";
import { newPem, unixNow } from "../support/keys.ts";
import { addAccount, addClient, ipimHeaders, runSql, startServer } from "../support/server.ts";
import { jump, releaseClock } from "./clock.ts";
import { LOGOUT_URI, Notices } from "./notices.ts";

export const HOUR = 3600;
export const DAY = 24 * HOUR;
export const ISOLATES = 3;
export const PERMISSIONS = ["ipim-core.api", "ipim-supply.api:read", "ipim-web.api:read"];
export const CACHE_SECONDS = 30;

/** Generated secrets, so that a right password costs no slow hash. */
async function addModelled(add, fields) {
  const { secret, hash } = generateSecret();
  const account = await add({
    password: secret,
    passwordHash: hash,
    tenants: [1, 2],
    permissions: PERMISSIONS,
    ...fields,
  });
  return { ...account, epoch: 0, changedAt: 0, past: [], browser: { cookies: new Map() } };
}

export class World {
  grants = [];
  /** A session lasts from one entry of the password in a browser to the next. The server may keep the `sid`. */
  sessions = [];
  isolates = [];
  /** The outcomes of the next trips to the primary, whichever isolate makes them. */
  faultPlan = [];
  faultsInStep = 0;
  /** The accounts, browsers and grants that a command of this step has taken for itself. */
  taken = new Set();
  layers = [];
  mails = [];
  pem = newPem();
  notices = new Notices(this);
  /** A change made by this time holds everywhere: the caches' 30 seconds ago, and the replicas' lag before that. */
  horizon = 0;
  #lags = [];

  constructor(tally, replicas) {
    this.tally = tally;
    this.replicas = replicas;
  }

  async populate() {
    jump(0);
    // The replicas' history copies every table, so what earlier runs left would slow this one down.
    const tables = [
      "published_keys",
      "grants",
      "sessions",
      "logout_notices",
      "device_requests",
      "audit",
      "factors",
      "password_links",
    ];
    await runSql(tables.map((table) => `DELETE FROM ${table}`));
    this.admin = await addModelled(addAccount, { permissions: ["ipim-auth.admin"] });
    const client = { deviceGrant: true, backchannelLogoutUri: LOGOUT_URI };
    this.people = [await addModelled(addAccount), await addModelled(addAccount), await addModelled(addAccount)];
    this.clients = [await addModelled(addClient, { client }), await addModelled(addClient, { client })];
    // These three stand apart, so that links and codes end none of the others' grants.
    this.forgetful = { ...(await addModelled(addAccount, { email: "forgetful@example.test" })), links: [] };
    this.careful = await addModelled(addAccount);
    this.portal = await addModelled(addClient);
    this.healthy = startServer(this.#bindings());
    this.resources = [await this.addResource(PERMISSIONS[0]), await this.addResource(PERMISSIONS[1])];
    for (let index = 0; index < ISOLATES; index++) this.restart(index);
  }

  #bindings() {
    const EMAIL = { send: async (mail) => void this.mails.push(mail) };
    const DATA_KEY = "a-data-key-that-is-only-for-the-model";
    return { SIGNING_KEY_PEM: this.pem, DATA_KEY, EMAIL, MAIL_FROM: "auth@auth.test", ...NO_LIMITERS };
  }

  close() {
    this.notices.close();
    history.forget();
    releaseClock();
  }

  async addResource(permission) {
    const name = `api-${crypto.randomUUID()}`;
    const uri = `https://${name}.test/`;
    await this.administer(this.healthy, "PUT", `/resources/${name}`, { uri, audience: permission.split(".")[0] });
    return { name, uri, permission, deletedAt: Number.POSITIVE_INFINITY };
  }

  /** A cold isolate with the newest key. The others keep theirs, as in a gradual deployment. */
  restart(index) {
    const [d1, kv] = [faultyD1(), faultyKv()];
    d1.replica = this.isolates[index]?.d1.replica ?? { on: this.replicas };
    d1.fault = () => {
      const fault = this.faultPlan.shift();
      if (fault) this.faultsInStep++;
      return fault;
    };
    this.layers.push(d1, kv);
    const server = startServer({ DB: d1.binding, CODES: kv.binding, ...this.#bindings() });
    this.isolates[index] = Object.assign(server, { d1, kv });
  }

  begin({ jump: seconds, locations, d1, clientsDown }) {
    Object.assign(this, { faultPlan: [...d1], faultsInStep: 0, taken: new Set() });
    this.notices.clientsDown = clientsDown;
    for (const [index, { kv, lagSeconds, replicaDown, dropsLateWork }] of locations.entries()) {
      const isolate = this.isolates[index];
      Object.assign(isolate.d1.replica, { lagSeconds, down: replicaDown });
      isolate.kv.mode = kv;
      isolate.dropsLateWork = dropsLateWork;
      this.count("replicaReads", isolate.d1.replicaTrips);
      isolate.d1.replicaTrips = 0;
    }
    this.advance(seconds);
  }

  advance(seconds) {
    jump(seconds);
    const cachedSince = unixNow() - CACHE_SECONDS;
    const lag = this.replicas ? Math.max(...this.isolates.map(({ d1 }) => d1.replica.lagSeconds)) : 0;
    this.#lags = [...this.#lags.filter(({ at }) => at > cachedSince), { at: unixNow(), lag }];
    this.horizon = cachedSince - Math.max(...this.#lags.map(({ lag }) => lag));
  }

  count(what, times = 1) {
    this.tally[what] = (this.tally[what] ?? 0) + times;
  }

  /** What a well-behaved client does: on 503 it tries again. Only the primary may cause one, and it says when to return. */
  async insist(send) {
    for (let attempt = 0; attempt < 100; attempt++) {
      const reply = await send();
      if (reply.status < 500) return Object.assign(reply, { retried: attempt > 0 });
      this.count("503");
      assert.deepEqual([reply.status, reply.headers.has("Retry-After"), this.faultsInStep > 0], [503, true, true]);
    }
    throw new Error("The server stayed unavailable after the faults had ended.");
  }

  async administer(server, method, path, body) {
    const headers = { ...ipimHeaders(this.admin), "Content-Type": "application/json" };
    const reply = await this.insist(() =>
      server.json(`/iPIM/admin/api${path}`, { method, headers, body: JSON.stringify(body) }),
    );
    const deletedByEarlierTry = method === "DELETE" && reply.retried && reply.status === 404;
    assert(reply.status < 300 || deletedByEarlierTry, `${method} ${path}: ${JSON.stringify(reply.body)}`);
    return reply.body;
  }

  /** False if another command of this step has it already. */
  take(thing) {
    return !this.taken.has(thing) && Boolean(this.taken.add(thing));
  }

  /** Keeps the state that ends now, since a cache or a replica may still serve it. */
  change(account, next) {
    account.past.push({ tenants: account.tenants, permissions: account.permissions, until: unixNow() });
    Object.assign(account, next, { changedAt: unixNow() });
  }

  /** What the account can be seen to hold: now, before this step's change, and with `cached` within the bound. */
  statesOf(account, cached) {
    const recent = account.past.filter(({ until }) => until > this.horizon);
    return [account, ...(cached ? recent : this.taken.has(account) ? recent.slice(-1) : [])];
  }

  isSettled(account) {
    return account.changedAt <= this.horizon;
  }
}
