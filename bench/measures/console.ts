import { readdirSync } from "node:fs";
import { accountSql } from "../../src/cli/seed-sql.ts";
import { ADMIN_PERMISSION } from "../../src/model/account.ts";
import { DAY, now } from "../../src/platform/clock.ts";
import { cookieOf } from "../browser.ts";
import { Connection, wire } from "../connection.ts";
import { median, type Schedule } from "../load.ts";
import { CLIENT, numbers, PASSWORD, PASSWORD_HASH, PERMISSION, type Server, startServer } from "../server.ts";

const EVENTS_PER_ACCOUNT = 10;
const ROWS_PER_INSERT = 100_000;
const VIEWS_PER_ROUND = 3;

/** By path below the console's root, each with a text that it must show. */
const PAGES: Record<string, [path: string, shows: string]> = {
  Overview: ["", "The last 14 days"],
  People: ["/users?apiuser=false", "account-1<"],
  Clients: ["/users?apiuser=true", "account-100<"],
  "Search with one hit, near the end": ["/users?q=person-9999@", "account-9999<"],
  "Search without a hit": ["/users?q=nobody", "No match so far"],
  "Search among clients": ["/users?apiuser=true&q=nobody", "No account matches"],
  "Disabled accounts": ["/users?show=disabled", "Disabled<"],
  "Unused for 90 days": ["/users?show=unused", "account-1001<"],
  "A tenant without members": ["/users?tenant=2", "No account matches"],
  "A person": ["/users/account-7", "person-7@"],
  "A person's settings": ["/users/account-7/settings", "person-7@"],
  "A person's events": ["/users/account-7/activity", "user.updated"],
  "A busy client": [`/users/${CLIENT}`, "curl -u"],
  "A busy client's grants": [`/users/${CLIENT}/access`, "Revoke"],
  "Audit log": ["/audit", "login.succeeded"],
  "Audit log, without a hit": ["/audit?account=nobody", "No event so far"],
  "Audit log, a rare change": ["/audit?event=key", "No event"],
  Tenants: ["/tenants", "outlet"],
  Keys: ["/keys", "Signing"],
};

/** One account in 100 is a client, and every second one waits for its password from iPIM. The cron trigger has not run. */
async function fill(server: Server, accounts: number): Promise<void> {
  const all = numbers(0, accounts);
  await server.runSql([
    ...accountSql({ nickname: "admin", passwordHash: PASSWORD_HASH, tenants: [], permissions: [ADMIN_PERMISSION] }),
    `CREATE TABLE IF NOT EXISTS d1_migrations AS SELECT value AS name FROM json_each('${JSON.stringify(readdirSync("migrations"))}')`,
    "INSERT INTO tenants (id, name, name_key) VALUES (2, 'outlet', 'outlet')",
    `${all} INSERT INTO accounts (id, nickname, nickname_key, apiuser, active, name, email, search_key, password_hash,
        password_from, last_used_at, created_at, updated_at)
      SELECT 'account-' || i, 'account-' || i, 'account-' || i, i % 100 = 0, i % 1000 <> 3, 'Person ' || i,
        'person-' || i || '@example.com', 'person ' || i || char(10) || 'person-' || i || '@example.com',
        iif(i % 2, '${PASSWORD_HASH}', NULL), iif(i % 2, NULL, 'ipim'), iif(i % 1000 = 1, NULL, ${now()}), 0, 0 FROM n`,
    `${all} INSERT INTO memberships (account_id, tenant_id) SELECT 'account-' || i, 1 FROM n`,
    `${all} INSERT INTO permissions (account_id, permission) SELECT 'account-' || i, '${PERMISSION}' FROM n`,
    `${all} INSERT INTO grants (id, kind, status, account_id, account_epoch, client_id, client_epoch, tenant_id, scope,
        auth_time, created_at, expires_at, ends_at)
      SELECT printf('%043d', i), 'code', 'active', 'account-' || i, 0, '${CLIENT}', 0, 1, 'client:1 ${PERMISSION}',
        ${now()}, ${now()}, ${now() + DAY}, ${now() + DAY} FROM n`,
  ]);
  const events = accounts * EVENTS_PER_ACCOUNT;
  const start = (now() - 14 * DAY) * 1000;
  const time = `(${start} + i * ${Math.floor((14 * DAY * 1000) / events)})`;
  for (let from = 0; from < events; from += ROWS_PER_INSERT) {
    await server.runSql([
      `${numbers(from, Math.min(events, from + ROWS_PER_INSERT))}
      INSERT INTO audit (id, at, event, actor, target, address, request_id, detail)
      SELECT printf('%015d-%06d-00000000', ${time}, i % 1000000), ${time} / 1000,
        CASE WHEN i % 50 = 7 THEN 'user.updated' WHEN i % 20 = 0 THEN 'login.failed' WHEN i % 2 THEN 'login.succeeded' ELSE 'grant.created' END,
        iif(i % 50 = 7, 'admin', 'account-' || (i % ${accounts})), iif(i % 50 = 7, 'account-' || (i % ${accounts}), '${CLIENT}'),
        '192.0.2.1', printf('%036d', i), '{"via":"login-page"}' FROM n`,
    ]);
  }
}

/** Signs in, and gives a function that times one view of a page. */
async function openConsole(
  { issuer }: Server,
  connection: Connection,
): Promise<(page: [string, string]) => Promise<number>> {
  const form = await connection.send(wire(`${issuer}/admin`));
  const csrf = /name="csrf" value="([^"]+)"/.exec(form.body)?.[1] ?? "";
  const fields = { carried: "next=/iPIM/admin", csrf, username: "admin", password: PASSWORD };
  const login = await connection.send(wire(`${issuer}/account/sign-in`, { Cookie: cookieOf(form) }, fields), 303);
  const Cookie = `${cookieOf(form)}; ${cookieOf(login)}`;
  return async ([path, shows]) => {
    const start = performance.now();
    const { body } = await connection.send(wire(`${issuer}/admin${path}`, { Cookie }));
    const elapsed = performance.now() - start;
    if (!body.includes(shows)) throw new Error(`The console's page ${path || "/"} does not show "${shows}".`);
    return elapsed;
  };
}

export type PageTimes = Record<string, { smallMs: number; largeMs: number }>;

/** The median time of each page with 100,000 accounts and 1,000,000 events, and with a tenth of that, asked in turn. */
export async function measureConsole({ rounds }: Schedule): Promise<PageTimes> {
  await using large = await startServer();
  await using small = await startServer();
  await fill(large, 100_000);
  await fill(small, 10_000);
  const [toLarge, toSmall] = [await Connection.open(large.origin), await Connection.open(small.origin)];
  try {
    const [viewLarge, viewSmall] = [await openConsole(large, toLarge), await openConsole(small, toSmall)];
    const times: PageTimes = {};
    for (const [name, page] of Object.entries(PAGES)) {
      const pairs: [number, number][] = [];
      for (let view = 0; view <= rounds * VIEWS_PER_ROUND; view++)
        pairs.push([await viewSmall(page), await viewLarge(page)]);
      const warm = pairs.slice(1);
      times[name] = { smallMs: median(warm.map(([ms]) => ms)), largeMs: median(warm.map(([, ms]) => ms)) };
    }
    return times;
  } finally {
    toLarge.close();
    toSmall.close();
  }
}
