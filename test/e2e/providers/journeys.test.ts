import { join } from "node:path";
import axe from "axe-core";
import { decodeJwt } from "jose";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { startLiveServer } from "../../support/live-server.ts";
import { employee } from "../../support/stand-in-provider.ts";
import { launchChromium } from "../support/chromium.ts";
import { startListener } from "../support/listener.ts";
import { startEntraStandIn, startOidcProvider } from "./support.ts";

const server = await startLiveServer({
  vars: { SUPPORT_CONTACT: "it-help@corp.test" },
  secrets: { DATA_KEY: "a-data-key-for-tests-that-is-long-enough" },
});
const chromium = await launchChromium();
const issuer = server.issuer.replace("127.0.0.1", "localhost");
const people = new Map();
const providers = {
  real: await startOidcProvider(`${issuer}/providers/real`, people),
  entra: await startEntraStandIn(`${issuer}/providers/entra`, people),
};
afterAll(() => Promise.all([chromium, server, providers.real, providers.entra].map((part) => part.close())));

const groups = { editors: { permissions: ["ipim-core.api"], tenants: [{ id: 1 }] } };
await server.admin("PUT", "/providers/real", { ...providers.real.settings, groups });
await server.admin("PUT", "/providers/entra", { ...providers.entra.settings, groups, label: "Contoso" });

let serial = 0;

/** A portal, a browser, and a person whose rights all come from a group. */
async function prepare(name, { client, browser, account } = {}) {
  const site = await startListener();
  const [client_id, login] = [`portal-${++serial}`, `person-${serial}`];
  const credentials = { client_id, client_secret: "portal-secret" };
  await server.admin("PUT", `/users/${client_id}`, {
    ...{ apiuser: true, password: "portal-secret", permissions: ["ipim-core.api"], tenants: [{ id: 1 }] },
    attributes: { OAUTH2_APPLICATION_NAME: "iPIM Portal", OAUTH2_REDIRECTION_URI: `${site.origin}/done` },
    client: { deviceGrant: true, backchannelLogoutUri: `${site.origin}/logout`, ...client },
  });
  people.set(login, employee({ sub: login, groups: ["editors"] }));
  await server.admin("PUT", `/users/${login}`, {
    email: people.get(login).preferred_username,
    companyOnly: true,
    ...account,
  });
  const context = await chromium.newContext(browser);
  onTestFinished(() => context.close());
  const page = await context.newPage();

  async function post(path, form) {
    const body = new URLSearchParams({ ...credentials, ...form });
    return (await fetch(issuer + path, { method: "POST", body })).json();
  }
  const token = (form) => post("/rest/api/oauth2/token", form);

  return {
    ...{ site, page, login, post, token },
    url: (params) =>
      `${issuer}/authorize?${new URLSearchParams({ response_type: "code", client_id, scope: "openid ipim-core.api", ...params })}`,
    choose: () => page.locator(`button[value=${name}]`).click(),
    async signIn(tab = page, as = login) {
      await tab.locator("[name=login]").fill(as);
      await tab.keyboard.press("Enter");
    },
    /** The tokens that the portal gets for the code that this tab has brought it. */
    async finish(tab = page) {
      await tab.waitForURL(/\/done\?/);
      const { code, state } = Object.fromEntries(new URL(tab.url()).searchParams);
      const tokens = await token({ grant_type: "authorization_code", code });
      const id = decodeJwt(tokens.id_token);
      expect(decodeJwt(tokens.access_token)).toMatchObject({ preferred_username: login, ipim_client_id: 1 });
      return { ...tokens, id, state };
    },
  };
}

async function logInAsAdmin(page) {
  await page.locator("#username").fill("admin");
  await page.locator("#password").fill("admin-password");
  await page.keyboard.press("Enter");
}

describe.each([
  ["oidc-provider", "real"],
  ["the Entra ID stand-in", "entra"],
])("with %s", (_, name) => {
  test("the code flow works by the button without JavaScript, and again for prompt=login and max_age=0", async () => {
    const { page, url, choose, signIn, finish } = await prepare(name, { browser: { javaScriptEnabled: false } });
    await page.goto(url({ state: "s" }));
    await choose();
    await signIn();
    const { state, id } = await finish();
    expect([state, id.amr]).toEqual(["s", name === "real" ? ["pwd"] : undefined]);
    await page.goto(url());
    await finish();
    await page.goto(url({ idp_hint: name, prompt: "login" }));
    await signIn();
    await finish();
    await page.goto(url({ idp_hint: name, max_age: "0" }));
    await signIn();
    expect((await finish()).id.auth_time).toBeGreaterThanOrEqual(id.iat);
  });

  test("a pushed request goes to the client's default provider, and survives a cancelled login", async () => {
    const { page, url, post, choose, signIn, finish } = await prepare(name, { client: { defaultProvider: name } });
    const { request_uri } = await post("/oauth2/par", {
      response_type: "code",
      scope: "openid ipim-core.api",
      state: "pushed",
    });
    await page.goto(url({ request_uri }));
    await page.getByRole("button", { name: "Cancel" }).click();
    await page.getByRole("heading", { name: "was cancelled" }).waitFor();
    await page.reload();
    await page.getByRole("link", { name: "Back to sign-in" }).click();
    await choose();
    await signIn();
    expect((await finish()).state).toBe("pushed");
  });

  test("two tabs both finish, and Back twice leads to a login page that still works", async () => {
    const { page, url, choose, signIn, finish } = await prepare(name);
    const second = await page.context().newPage();
    await page.goto(url({ state: "first" }));
    await choose();
    await second.goto(url({ state: "second", idp_hint: name }));
    await signIn();
    expect((await finish()).state).toBe("first");
    await page.goBack();
    await page.goBack();
    // oidc-provider itself gives up a login that began before its session did.
    if (name === "real") await second.goto(url({ state: "second", idp_hint: name }));
    else await signIn(second);
    expect((await finish(second)).state).toBe("second");
    expect((await finish()).state).toBe("first");
  });

  test("the device flow comes back to its confirmation", async () => {
    const { page, login, post, token, choose, signIn } = await prepare(name);
    const { user_code, device_code, verification_uri } = await post("/oauth2/device", {});
    await page.goto(verification_uri);
    await page.locator("#user_code").fill(user_code);
    await page.keyboard.press("Enter");
    await choose();
    await signIn();
    await page.locator("button[value=allow]").click();
    await page.locator("main:not(:has(form))").waitFor();
    const { access_token } = await token({ grant_type: "urn:ietf:params:oauth:grant-type:device_code", device_code });
    expect(decodeJwt(access_token).preferred_username).toBe(login);
  });

  test("the account page opens, and so does the set-up of an authenticator", async () => {
    const { page, choose, signIn } = await prepare(name);
    await page.goto(`${issuer}/account`);
    await choose();
    await signIn();
    await page.getByText("there is no password here").waitFor();
    await page.goto(`${issuer}/account/totp`);
    expect(await page.locator("a[href^=otpauth]").count()).toBe(1);
  });

  test("an administrator is refused until another has linked them, and then reaches the console", async () => {
    const { page, login, choose, signIn } = await prepare(name, { account: { permissions: ["ipim-auth.admin"] } });
    await page.goto(`${issuer}/admin/users?q=editor`);
    await choose();
    await signIn();
    await page.getByText(`for the subject ${login}`).waitFor();
    await server.admin("PUT", `/users/${login}/identity`, { provider: name, subject: login });
    await page.getByRole("link", { name: "Back to sign-in" }).click();
    await choose();
    if (name === "entra") await signIn();
    await page.waitForURL(`${issuer}/admin/users?q=editor`);
    expect(await page.getByRole("link", { name: "editor" }).count()).toBeGreaterThan(0);
  });

  test("a test login shows the claims and the account, and the administrator stays who they are", async () => {
    const { page, login, signIn } = await prepare(name);
    await page.goto(`${issuer}/admin/providers/${name}`);
    await logInAsAdmin(page);
    await page.getByRole("link", { name: "Test the login" }).click();
    await signIn();
    await page.getByText(`${login} (would be linked)`).waitFor();
    expect(await page.locator("table").innerText()).toContain(people.get(login).preferred_username);
    expect((await server.admin("GET", `/users/${login}`)).identity).toBeNull();
    await page.goto(`${issuer}/account`);
    expect(await page.locator("main").innerText()).not.toContain(login);
  });

  test("the provider's logout ends the session and its refresh token, and the portal is told", async () => {
    const { page, site, login, url, token, signIn, finish } = await prepare(name);
    await page.goto(url({ idp_hint: name }));
    await signIn();
    const { refresh_token } = await finish();
    if (name === "real") {
      await page.goto(`${providers.real.issuer}/session/end`);
      await page.getByRole("button").click();
      await page.getByText("Signed out of the company").waitFor();
    } else {
      const body = new URLSearchParams({
        logout_token: await providers.entra.logoutToken({ sid: people.get(login).sid }),
      });
      await fetch(`${issuer}/providers/entra/logout`, { method: "POST", body });
    }
    expect((await token({ grant_type: "refresh_token", refresh_token })).error).toBe("invalid_grant");
    await expect.poll(() => site.requests.map((request) => request.url), { timeout: 10_000 }).toContain("/logout");
    await page.goto(url());
    await page.locator("#password").waitFor();
  });
});

// With SCREENSHOT_DIR set, this also saves each page.
test.each([
  ["en", { viewport: { width: 1100, height: 760 }, locale: "en-GB" }],
  ["de", { viewport: { width: 320, height: 640 }, isMobile: true, locale: "de-DE", colorScheme: "dark" }],
])("in %s every page of a company login fits, and axe finds no violation", async (language, browser) => {
  const { page, login, url, signIn } = await prepare("entra", { browser });

  async function inspect(name, landmark) {
    await page.locator(landmark).first().waitFor();
    await page.evaluate(axe.source);
    const found = await page.evaluate(async () => ({
      language: document.documentElement.lang,
      width: document.documentElement.scrollWidth,
      violations: (await window.axe.run()).violations.map(({ id }) => id),
    }));
    expect(found, name).toEqual({ language, width: browser.viewport.width, violations: [] });
    const folder = process.env.SCREENSHOT_DIR;
    if (folder) await page.screenshot({ path: join(folder, `provider-${language}-${name}.png`), fullPage: true });
  }

  await page.goto(url());
  await inspect("login", "button[value=entra]");
  for (const [name, claims] of Object.entries({
    no_account: employee(),
    groups: { ...people.get(login), groups: undefined, _claim_names: { groups: "src1" } },
    failed: { ...people.get(login), nonce: "another" },
  })) {
    people.set(name, claims);
    await page.goto(url({ idp_hint: "entra" }));
    await signIn(page, name);
    await inspect(name, `code:text("provider_${name}")`);
  }
  await page.goto(url({ idp_hint: "entra" }));
  await page.getByRole("button", { name: "Cancel" }).click();
  await inspect("cancelled", "a.button");
  await page.goto(`${issuer}/providers/entra/callback?state=unknown`);
  await inspect("unknown", "main");
  await page.goto(`${issuer}/providers/entra/test`);
  await logInAsAdmin(page);
  await signIn();
  await inspect("test", "table");
});
