// With SCREENSHOT_DIR set, each page's picture goes there. docs/console.png is the desktop's `overview`.
import { generateKeyPairSync } from "node:crypto";
import { join } from "node:path";
import axe from "axe-core";
import { expect, test } from "vitest";
import { typed, userAgent } from "../../support/user-agent.ts";
import { startListener } from "../support/listener.ts";
import { startConsole } from "./support.ts";

const SIGNING_KEY_PEM = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({
  type: "pkcs8",
  format: "pem",
});
const { server, signIn } = await startConsole({
  vars: { THROTTLE_SOURCE_TRIES: "2" },
  secrets: { SIGNING_KEY_PEM, DATA_KEY: crypto.randomUUID() },
});
const { issuer, admin } = server;

const DEVICES = {
  desktop: { viewport: { width: 1280, height: 800 }, colorScheme: "light", locale: "en" },
  phone: { viewport: { width: 360, height: 740 }, colorScheme: "dark", locale: "de" },
};

async function inspector(device) {
  const { page, errors } = await signIn(DEVICES[device]);
  async function inspect(name, path) {
    if (path !== undefined) await page.goto(`${issuer}/admin${path}`);
    if (process.env.SCREENSHOT_DIR)
      await page.screenshot({
        path: join(process.env.SCREENSHOT_DIR, `${device}-${name}.png`),
        fullPage: true,
        caret: "initial",
      });
    await page.evaluate(axe.source);
    const found = await page.evaluate(async () => {
      for (const details of document.querySelectorAll("details")) details.open = true;
      const { violations } = await window.axe.run({ iframes: false, resultTypes: ["violations"] });
      const { lang, scrollWidth } = document.documentElement;
      return { lang, scrollWidth, violations: violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`) };
    });
    const { locale, viewport } = DEVICES[device];
    expect
      .soft({ ...found, errors }, name)
      .toEqual({ lang: locale, scrollWidth: viewport.width, violations: [], errors: [] });
  }
  return { page, inspect };
}

/** Two weeks of a small company's use. */
async function fill() {
  const provider = await startListener(() => {
    const endpoints = ["authorization_endpoint", "token_endpoint", "jwks_uri"].map((name) => [
      name,
      `${provider.origin}/${name}`,
    ]);
    return ["application/json", JSON.stringify({ issuer: provider.origin, ...Object.fromEntries(endpoints) })];
  });
  const member = { permissions: ["ipim-core.api", "ipim-web.api:read"], tenants: [{ id: 1 }, { id: 2, levels: [3] }] };
  await admin("PUT", "/providers/corp", {
    ...{ label: "Example Corp", issuer: provider.origin, clientId: "pim", clientSecret: "secret" },
    ...{ match: { claim: "email", to: "email" }, groups: { "pim-editors": member } },
  });
  await admin("PUT", "/resources/supply", { uri: "https://supply.example/api", audience: "ipim-supply" });
  for (const [index, team] of ["buying", "catalogue", "marketing", "media", "sales", "translation"].entries()) {
    const body = { ...member, name: `The ${team} desk`, email: `${team}@example.com`, active: index !== 3 };
    await admin("PUT", `/users/${team}`, { ...body, ...(index < 5 && { passwordHash: `$2b$04$${"a".repeat(53)}` }) });
  }
  await admin("PUT", "/users/editor/identity", { provider: "corp", subject: "248289761001" });
  await admin("POST", "/users/ipim-portal/secret", { overlapSeconds: 7 * 86_400 });

  const token = (user, form) =>
    fetch(`${issuer}/rest/api/oauth2/token`, {
      method: "POST",
      headers: { Authorization: `Basic ${btoa(user)}` },
      body: new URLSearchParams({ grant_type: "client_credentials", ...form }),
    });
  const authorize = `${issuer}/authorize?response_type=code&client_id=ipim-portal`;
  const { answer } = await (await userAgent(fetch).open(authorize)).submit(
    typed({ nickname: "editor", password: "editor-password" }),
  );
  await token("ipim-portal:portal-secret", { grant_type: "authorization_code", code: answer.code });
  await token("ipim-supply:supply-secret", { scope: "ipim-web.api:write" });
  await fetch(`${authorize}&redirect_uri=http://127.0.0.1:8788/callback/`);

  const { DB } = await server.harness.getWorker().getEnv();
  await DB.batch([
    DB.prepare(`WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 4200),
      e AS (SELECT i, i % 14 AS age, unixepoch() - i % 14 * 86400 - i AS at FROM n)
      INSERT INTO audit SELECT printf('%015d-%d', at * 1000, i), at, iif(i % 13 = 0, 'login.failed', 'login.succeeded'),
        iif(i % 13 = 0, NULL, 'editor'), iif(i % 13 = 0, 'sales', 'ipim-portal'), '192.0.2.' || (i % 200), 'r', '{"via":"login-page"}'
      FROM e WHERE i < iif(strftime('%w', at, 'unixepoch') IN ('0', '6'), 600, 2800 + age * 577 % 1400)`),
    DB.prepare("UPDATE published_keys SET created_at = created_at - 41 * 86400"),
  ]);
  return { block: () => Promise.all(Array.from({ length: 3 }, (_, index) => token(`ipim-web:wrong-${index}`))) };
}

const LISTS = { tenants: "/tenants", resources: "/resources", providers: "/providers" };
const TABS = {
  person: "/users/editor",
  "person-access": "/users/editor/access",
  client: "/users/ipim-portal",
  "client-access": "/users/ipim-portal/access",
  "client-activity": "/users/ipim-portal/activity",
};

test("the pages of a new installation are clean under axe", async () => {
  const { inspect } = await inspector("desktop");
  const pages = { overview: "", search: "/users?q=nobody", audit: "/audit?event=key", ...LISTS, ...TABS };
  for (const [name, path] of Object.entries(pages)) await inspect(`empty-${name}`, path);
});

test("every page is clean under axe and fits its screen, in light English and on a phone in dark German", {
  timeout: 400_000,
}, async () => {
  const { block } = await fill();
  const pages = {
    ...{
      overview: "",
      people: "/users?apiuser=false",
      accounts: "/users",
      audit: "/audit",
      keys: "/keys",
      ...LISTS,
      ...TABS,
    },
    ...{ "new-person": "/new/person", "new-client": "/new/client", "new-provider": "/new/providers" },
    ...{ "person-settings": "/users/sales/settings", "client-settings": "/users/ipim-portal/settings" },
    ...{ tenant: "/tenants/1", resource: "/resources/supply", provider: "/providers/corp" },
    ...{ disable: "/users/editor/disable", "delete-tenant": "/tenants/2/delete", missing: "/users/nobody" },
  };
  const inspectors = [await inspector("desktop"), await inspector("phone")];
  for (const { page, inspect } of inspectors) {
    for (const [name, path] of Object.entries(pages)) await inspect(name, path);
    const submit = () =>
      Promise.all([page.waitForEvent("load"), page.locator("form[method=post] button[type=submit]").click()]);
    await page.goto(`${issuer}/admin/new/person`);
    await page.locator("#nickname").fill("someone");
    await page.locator("#email").fill("no address");
    await submit();
    await inspect("wrong-field");
    await inspect("rotate", "/users/ipim-supply/secret");
    await submit();
    await inspect("secret");
  }
  await block();
  await admin("PATCH", "/users/translation", { passwordFrom: "ipim" });
  for (const { page, inspect } of inspectors) {
    await inspect("trouble", "");
    expect(await page.locator("progress, a[href$=unblock]").count()).toBe(2);
  }
});
