// More accounts and events than one search looks at. Time is the benchmark's business; this counts rows.
import { env } from "cloudflare:workers";
import { parse } from "csv-parse/sync";
import { beforeAll, expect, test } from "vitest";
import { unixNow } from "../../support/keys.ts";
import { advanceClock, runSql, startServer, useDemoData } from "../../support/server.ts";
import { CONSOLE, eventsSql, openConsole } from "./support.ts";

useDemoData();

const DAY = 86_400;
const today = Math.floor(unixNow() / DAY) * DAY;

const accountsSql = (prefix, count) => `
  WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < ${count})
  INSERT INTO accounts (id, nickname, nickname_key, apiuser, name, created_at, updated_at)
  SELECT '${prefix}' || i, printf('${prefix}-%05d', i), printf('${prefix}-%05d', i), 0, 'Person ' || i, unixepoch(), 0 FROM n`;

beforeAll(async () => {
  await runSql([
    accountsSql("p", 12_000),
    `INSERT INTO accounts (id, nickname, nickname_key, apiuser, active, name, email, search_key, created_at, updated_at)
      VALUES ('z', 'zed', 'zed', 0, 0, 'Erika Öztürk', 'mail@far.test', 'erika öztürk' || char(10) || 'mail@far.test', 1, 1)`,
    "INSERT INTO memberships (account_id, tenant_id) VALUES ('z', 2)",
    "INSERT INTO permissions VALUES ('z', 'rare.api')",
    eventsSql(1, { at: today - 5 * DAY, event: "'user.created'", target: "'zed'" }),
    eventsSql(1, { at: today - 4 * DAY, actor: "'zed'" }),
    eventsSql(12_000, { at: `${today - 2 * DAY} + i * 14`, event: "iif(i % 4, 'login.succeeded', 'login.failed')" }),
  ]);
});

const lists = (page, nickname) => page.links.includes(`/iPIM/admin/users/${nickname}`);

test.each([
  "q=ZE",
  "q=erika",
  "q=Öztü",
  "q=mail@far",
  "show=disabled",
  "tenant=2",
  "permission=rare.api&apiuser=false",
])("the search %s finds the very last account at once", async (query) => {
  const page = await (await openConsole()).open(`/users?${query}`);
  expect([lists(page, "zed"), lists(page, "p-00001")]).toEqual([true, false]);
});

test.each(["q=far.test", "show=unused"])(
  "the search %s says how far it has looked, and goes on from there",
  async (query) => {
    const { open } = await openConsole();
    const first = await open(`/users?${query}`);
    expect([lists(first, "zed"), first.text]).toEqual([false, expect.stringMatching(/nicknames up to “p-049\d\d”/)]);
    const last = await open((await open(first.next)).next);
    expect([lists(last, "zed"), last.next]).toEqual([true, ""]);
  },
);

test("paging through a search loses no account, also where one stretch ends and the next begins", async () => {
  const { open } = await openConsole();
  const found = new Set();
  for (let next = "/users?q=99"; next; ) {
    const page = await open(next);
    for (const link of page.links.filter((each) => each.includes("/users/p-"))) found.add(link);
    next = page.next;
  }
  expect(found.size).toBe(Array.from({ length: 12_000 }, (_, i) => `${i}`).filter((i) => i.includes("99")).length);
});

test("an account's old changes are found at once, and its old logins by searching further", async () => {
  const { open } = await openConsole();
  const page = await open("/users/zed/activity");
  expect(page.text).toMatch(/No event so far\. The search has gone back to .* user\.created/);
  expect((await open(page.next)).text).toContain("login.succeeded zed");
  expect((await open("/audit?event=user")).text).toContain("user.created");
});

test("the export holds every matching event, and its cells stay text", async () => {
  const { open, api, browser } = await openConsole();
  const read = async (query) =>
    parse((await browser.open(`${CONSOLE}/audit.csv?${query}`)).html, { bom: true, columns: true });
  expect(await read("account=someone&event=login")).toHaveLength(12_000);
  const day = new Date((today - 4 * DAY) * 1000).toISOString().slice(0, 10);
  const { links } = await open(`/audit?from=${day}&to=${day}`);
  expect(await read(links.find((link) => link.includes(".csv")).split("?")[1])).toMatchObject([
    { time_utc: `${day} 00:00:00`, actor: "zed" },
  ]);
  await api("POST", "/users", { nickname: '=1+1;@SUM("a")' });
  expect((await read("event=user.created"))[0].target).toBe(`'=1+1;'@SUM("a")`);
});

test("the chart says what it lacks until the cron trigger has counted it, and counts nothing twice", async () => {
  const { open, server } = await openConsole();
  const failures = async () => /Failures: ([\d,]+)/.exec((await open("")).text)[1];
  expect((await open("")).text).toMatch(/People 10,000\+.*are not all counted yet/);
  for (const _ of [1, 2]) {
    await server.runCron();
    expect(await failures()).toBe("3,000");
  }
  expect((await open("")).text).not.toContain("not all counted");
  await server.token({ nickname: "ipim-web", password: "wrong" });
  expect(await failures()).toBe("3,001");
  advanceClock(600);
  await server.runCron();
  expect(await failures()).toBe("3,001");
});

test("no page reads many more rows once there are four times as many accounts and events", async () => {
  let rowsRead = 0;
  const DB = {
    prepare: (text) => env.DB.prepare(text),
    withSession: () => DB,
    async batch(statements) {
      const results = await env.DB.batch(statements);
      for (const { meta } of results) rowsRead += meta.rows_read;
      return results;
    },
  };
  await runSql(["DELETE FROM upkeep", "DELETE FROM login_days"]);
  const { open } = await openConsole({ server: startServer({ DB }) });
  const filters = [
    "",
    "q=nobody",
    "q=p-",
    "apiuser=true",
    "apiuser=false&q=nobody",
    "show=unused",
    "show=disabled",
    "show=waiting",
    "show=active",
    "tenant=1",
    "permission=no.such",
  ];
  const paths = [
    ...["", "/users/zed", "/users/zed/activity", "/users/zed/access", "/tenants/1/delete"],
    ...[
      "/audit",
      "/audit?account=nobody",
      "/audit?event=key",
      "/audit?event=grant",
      "/audit?event=changes&account=zed",
    ],
    ...filters.map((query) => `/users?${query}`),
  ];
  async function measure() {
    const counts = [];
    for (const path of paths) {
      rowsRead = 0;
      expect((await open(path)).status).toBe(200);
      counts.push(rowsRead);
    }
    return counts;
  }
  const before = await measure();
  await runSql([accountsSql("q", 36_000), eventsSql(36_000, { at: `${today - 3 * DAY} + i` })]);
  const grown = (await measure()).map((count, index) => [paths[index], before[index], count]);
  expect(grown.filter(([, was, is]) => is > 1.2 * was + 10)).toEqual([]);
});
