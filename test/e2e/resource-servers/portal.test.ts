import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startLiveServer } from "../../support/live-server.ts";
import { launchChromium } from "../support/chromium.ts";
import { startExample } from "./examples.ts";

const PERMISSIONS = ["ipim-supply.api:read", "ipim-supply.api:write"];
const BOTH_TENANTS = [{ id: 1 }, { id: 2 }];

let [server, api, portal, browser] = [];

beforeAll(async () => {
  server = await startLiveServer();
  api = await startExample("products", { ISSUER: server.issuer });
  portal = await startExample("portal", { ISSUER: server.issuer, API_URL: api.origin });
  browser = await launchChromium();
  // The demo client, with this run's port in place of 8788.
  await server.admin("PUT", "/users/ipim-portal", {
    password: "portal-secret",
    apiuser: true,
    permissions: PERMISSIONS,
    tenants: BOTH_TENANTS,
    attributes: { OAUTH2_APPLICATION_NAME: "iPIM Portal", OAUTH2_REDIRECTION_URI: `${portal.origin}/callback` },
    client: { postLogoutRedirectUris: [`${portal.origin}/`] },
  });
});

afterAll(() => Promise.all([browser, portal, api, server].map((part) => part?.close())));

async function openPortal() {
  const context = await browser.newContext();
  onTestFinished(() => context.close());
  const page = await context.newPage();
  await page.goto(portal.origin);
  return page;
}

async function signIn(page, nickname = "editor", password = "editor-password") {
  expect(page.url()).toContain(`${server.issuer}/authorize?`);
  await page.fill("#username", nickname);
  await page.fill("#password", password);
  await page.getByRole("button", { name: "Sign in" }).click();
}

async function signedIn(...credentials) {
  const page = await openPortal();
  await signIn(page, ...credentials);
  await page.waitForURL(`${portal.origin}/`);
  return page;
}

const names = (page) => page.getByRole("textbox").evaluateAll((inputs) => inputs.map(({ value }) => value));
const cookie = async (page, name) => (await page.context().cookies()).find((found) => found.name === name);

async function rename(page, sku, name) {
  await page.getByRole("textbox", { name: sku }).fill(name);
  const reply = page.waitForResponse((response) => response.request().method() === "POST");
  await Promise.all([page.waitForEvent("load"), page.getByRole("button", { name: `Rename ${sku}` }).click()]);
  return (await reply).status();
}

test("portal, login page, portal again with the API's products; a write without the permission is 403", async () => {
  const page = await signedIn();
  expect(await page.innerText("main")).toContain("Signed in as editor in iPIM client 1");
  expect(await names(page)).toEqual(["Oak chair", "Desk lamp", "Folding table"]);
  expect(await page.evaluate(() => document.cookie)).toBe("");

  expect(await rename(page, "CH-100", "Changed")).toBe(403);
  expect(await page.innerText("main")).toContain("This needs the permission ipim-supply.api:write.");
  await page.goto(portal.origin);
  expect(await names(page)).toContain("Oak chair");
});

test("a person who may write renames a product of their own tenant, and the name stays text", async () => {
  const account = { password: "a long enough password", permissions: PERMISSIONS, tenants: [{ id: 2 }] };
  await server.admin("PUT", "/users/writer", account);
  const page = await signedIn("writer", account.password);
  const name = '"><h1>Sofa & “more”';
  expect(await rename(page, "SO-900", name)).toBe(303);
  expect(await names(page)).toEqual([name]);
  expect(await page.locator("h1").count()).toBe(1);
});

test("when the access token's cookie has ended, the portal refreshes without a visit to the login", async () => {
  const page = await signedIn();
  const before = await cookie(page, "portal_refresh");
  expect((await cookie(page, "portal_access")).expires).toBeLessThan(Date.now() / 1000 + 600);
  await page.context().clearCookies({ name: "portal_access" });
  const reply = await page.goto(portal.origin);
  expect([reply.status(), reply.request().redirectedFrom()]).toEqual([200, null]);
  expect((await cookie(page, "portal_refresh")).value).not.toBe(before.value);
});

test("signing out ends the refresh token and the issuer's session", async () => {
  const page = await signedIn();
  const refresh = await cookie(page, "portal_refresh");
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.waitForSelector("#password");
  expect(await cookie(page, "portal_access")).toBeUndefined();

  await page.context().addCookies([refresh]);
  await page.goto(portal.origin);
  expect(await page.locator("#password").count()).toBe(1);
});

test("of two login tabs, the first can finish last", async () => {
  const first = await openPortal();
  const second = await first.context().newPage();
  await second.goto(portal.origin);
  for (const page of [second, first]) {
    await signIn(page);
    await page.waitForURL(`${portal.origin}/`);
    expect(await names(page)).toContain("Desk lamp");
  }
});

test("a callback that this browser did not start, and a form from another origin, are refused", async () => {
  for (const query of ["", "?state=other&code=other", "?state=%3B%20"]) {
    expect((await fetch(`${portal.origin}/callback${query}`)).status).toBe(400);
  }
  const init = { method: "POST", headers: { Origin: api.origin }, body: new URLSearchParams(), redirect: "manual" };
  expect((await fetch(`${portal.origin}/logout`, init)).status).toBe(403);
});

test("a token that the API refuses gives a page that leads back in", async () => {
  const page = await signedIn();
  await page.context().addCookies([{ ...(await cookie(page, "portal_access")), value: "stale" }]);
  expect((await page.goto(portal.origin)).status()).toBe(401);
  await page.getByRole("link").click();
  await page.getByRole("heading", { name: "Products" }).waitFor();
  expect(await names(page)).toContain("Desk lamp");
});
