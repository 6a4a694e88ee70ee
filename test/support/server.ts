// The Worker on workerd with real local D1 and KV, called as the platform calls it.
import { applyD1Migrations } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, beforeAll, vi } from "vitest";
import { demoSql } from "../../src/cli/demo-data.ts";
import { accountSql } from "../../src/cli/seed-sql.ts";
import worker from "../../src/index.ts";
import { hashPassword } from "../../src/model/hashes.ts";
import { history, recorded } from "./history.ts";
import { Invocation } from "./invocation.ts";

export const ORIGIN = "https://auth.test";
export const ISSUER = `${ORIGIN}/iPIM`;
export const TOKEN = "/iPIM/rest/api/oauth2/token";

/** A hash holds its own cost, so fixtures can be cheap. */
export const cheapHash = (password) => hashPassword(password, { ln: 4, r: 1, p: 1 });

export const runSql = (statements) => recorded(env.DB).batch(statements.map((text) => env.DB.prepare(text)));

export const rows = async (text, ...values) =>
  (await recorded(env.DB).batch([env.DB.prepare(text).bind(...values)]))[0].results;

/** Gives the test file a migrated database with the demo data. Each file has storage of its own. */
export function useDemoData() {
  beforeAll(async () => {
    await applyD1Migrations(env.DB, env.TEST_MIGRATIONS);
    await runSql(await demoSql(cheapHash));
  });
  afterEach(async () => {
    vi.useRealTimers();
    history.forget();
    await runSql(["DELETE FROM throttle"]);
  });
}

/** Moves the Worker's clock forward, and holds it there until the test ends. */
export function advanceClock(seconds) {
  const time = Date.now() + seconds * 1000;
  vi.useFakeTimers({ toFake: ["Date"] });
  vi.setSystemTime(time);
}

let serial = 0;

/** Adds an account with a nickname of its own. By default a person in tenant 1 who holds `ipim-core.api`. */
export async function addAccount(fields = {}) {
  const id = crypto.randomUUID();
  const defaults = { nickname: `account-${++serial}`, password: "right", tenants: [1], permissions: ["ipim-core.api"] };
  const account = { id, ...defaults, ...fields };
  const passwordHash = account.passwordHash ?? (account.password ? await cheapHash(account.password) : undefined);
  await runSql(accountSql({ ...account, passwordHash }, id));
  return account;
}

export const CALLBACK = "https://app.test/callback";

export const addClient = (fields = {}) =>
  addAccount({ apiuser: true, attributes: { OAUTH2_REDIRECTION_URI: CALLBACK }, ...fields });

export const basic = ({ nickname, password }) => ({
  Authorization: `Basic ${Buffer.from(`${nickname}:${password}`).toString("base64")}`,
});

export const ipimHeaders = ({ nickname, password }) => ({ "iPIM-User": nickname, "iPIM-Pass": password });

export const WEB = { nickname: "ipim-web", password: "secret" };
export const PORTAL = { nickname: "ipim-portal", password: "portal-secret" };
export const SUPPLY = { nickname: "ipim-supply", password: "supply-secret" };
export const EDITOR = { nickname: "editor", password: "editor-password" };
export const ADMIN = { nickname: "admin", password: "admin-password" };

/** A fresh isolate: cold caches over the file's storage. `overrides` replaces settings and bindings. */
export function startServer(overrides = {}) {
  const bindings = { ...env, DB: recorded(env.DB), ...overrides };
  // An address of its own, so that one test's tries never reach another's rate limit.
  serial++;
  const address = `10.${(serial >> 16) & 255}.${(serial >> 8) & 255}.${serial & 255}`;

  async function fetch(input, init) {
    const request = new Request(input instanceof Request ? input : new URL(input, ORIGIN), init);
    if (!request.headers.has("CF-Connecting-IP")) request.headers.set("CF-Connecting-IP", address);
    return new Invocation(server).run((context) => worker.fetch(request, bindings, context));
  }

  /** The reply with its JSON body read. */
  async function json(path, init) {
    const response = await fetch(path, init);
    const text = await response.text();
    return { status: response.status, headers: response.headers, body: text ? JSON.parse(text) : undefined };
  }

  const post = (path, form, headers = {}) => json(path, { method: "POST", headers, body: new URLSearchParams(form) });

  const server = {
    /** When set, the storage calls that a request makes after its reply never happen. */
    dropsLateWork: false,
    bindings,
    address,
    fetch,
    json,
    post,
    token: (client, form = { grant_type: "client_credentials" }, headers = {}) =>
      post(TOKEN, form, { ...basic(client), ...headers }),
    runCron: () =>
      new Invocation().run((context) => worker.scheduled({ scheduledTime: Date.now(), cron: "" }, bindings, context)),
  };
  return server;
}
