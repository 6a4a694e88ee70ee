import { join } from "node:path";
import axe from "axe-core";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { startLiveServer } from "../support/live-server.ts";
import { launchChromium } from "./support/chromium.ts";
import { startListener } from "./support/listener.ts";

const server = await startLiveServer();
const chromium = await launchChromium();
afterAll(() => Promise.all([chromium.close(), server.close()]));

// Another site than the clients on 127.0.0.1, so that SameSite cookies are put to the test.
const issuer = server.issuer.replace("127.0.0.1", "localhost");

const BACKGROUND = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 160 100" width="1600" height="1000">
  <linearGradient id="sky" x2="0" y2="1"><stop stop-color="#1d3f8f"/><stop offset=".8" stop-color="#f3a982"/></linearGradient>
  <path d="M0 0h160v100H0z" fill="url(#sky)"/><circle cx="128" cy="58" r="9" fill="#ffe6c2"/>
  <path d="M0 68l24-18 26 16 34-22 40 26 36-12v42H0z" fill="#4a4a86"/><path d="M0 84l38-14 44 14 46-10 32 10v16H0z" fill="#20234d"/></svg>`;

let serial = 0;

/** A client with a site of its own, which also serves the background and the page given as `html`. */
async function startClient({ html = () => "<h1>Client</h1>", client } = {}) {
  const site = await startListener((url) =>
    url === "/background.svg" ? ["image/svg+xml", BACKGROUND] : ["text/html", html(url)],
  );
  const client_id = `client-${++serial}`;
  await server.admin("PUT", `/users/${client_id}`, {
    apiuser: true,
    password: "client-secret",
    permissions: ["ipim-core.api"],
    tenants: [{ id: 1 }, { id: 2 }],
    attributes: {
      OAUTH2_APPLICATION_NAME: "iPIM Portal",
      OAUTH2_BACKGROUND: `${site.origin}/background.svg`,
      OAUTH2_REDIRECTION_URI: `${site.origin}/callback`,
    },
    client,
  });
  const url = (params) => `${issuer}/authorize?${new URLSearchParams({ response_type: "code", client_id, ...params })}`;
  return { ...site, client_id, url };
}

async function newPage(options = {}) {
  const context = await chromium.newContext(options);
  onTestFinished(() => context.close());
  return context.newPage();
}

async function logIn(page, nickname = "editor", password = "editor-password") {
  await page.locator("#username").fill(nickname);
  await page.locator("#password").fill(password);
  await page.locator("button[type=submit]").click();
}

async function answerAt(page) {
  await page.waitForURL(/\/callback\?/);
  return Object.fromEntries(new URL(page.url()).searchParams);
}

test("a person signs in across origins by keyboard alone, without JavaScript, and the code is good", async () => {
  const [client, page] = [await startClient(), await newPage({ javaScriptEnabled: false })];
  await page.goto(client.url({ state: "s" }));
  await page.locator("#username:focus").waitFor();
  await page.keyboard.type("editor");
  await page.keyboard.press("Tab");
  await page.keyboard.type("mistyped\n");
  await page.locator("#password[aria-invalid]:focus").waitFor();
  await page.keyboard.type("editor-password\n");
  const { code, ...rest } = await answerAt(page);
  expect(rest).toEqual({ state: "s", iss: issuer });
  const body = new URLSearchParams({
    grant_type: "authorization_code",
    code,
    client_id: client.client_id,
    client_secret: "client-secret",
  });
  expect((await fetch(`${server.issuer}/rest/api/oauth2/token`, { method: "POST", body })).status).toBe(200);
  expect(
    client.requests.map(({ headers }) => headers.referer).filter((referer) => referer?.startsWith(issuer)),
  ).toEqual([]);
});

test("two tabs both finish, the first one last, and Back is no dead end", async () => {
  const [client, first] = [await startClient(), await newPage()];
  const second = await first.context().newPage();
  await first.goto(client.url({ state: "first" }));
  await second.goto(client.url({ state: "second", prompt: "login" }));
  await logIn(second);
  expect((await answerAt(second)).state).toBe("second");
  await logIn(first);
  expect((await answerAt(first)).state).toBe("first");
  await second.goBack();
  await logIn(second);
  expect(await answerAt(second)).toHaveProperty("code");
});

test("a pop-up keeps its opener", async () => {
  const client = await startClient({ html: () => "<script>opener?.postMessage(location.search, '*')</script>" });
  const page = await newPage();
  await page.goto(client.origin);
  const opened = page.waitForEvent("popup");
  const message = page.evaluate(
    (url) =>
      new Promise((resolve) => {
        addEventListener("message", ({ data }) => resolve(data));
        open(url, "login", "popup");
      }),
    client.url(),
  );
  await logIn(await opened);
  expect(await message).toMatch("?code=");
});

test("the page refuses to be framed", async () => {
  const client = await startClient({ html: () => `<iframe src="${client.url()}"></iframe>` });
  const page = await newPage();
  const refusal = page.waitForEvent("requestfailed");
  await page.goto(client.origin);
  expect((await refusal).failure().errorText).toBe("net::ERR_BLOCKED_BY_RESPONSE");
});

test("a request posted from another site finds the sign-in", async () => {
  const form = () =>
    `<form method="post" action="${issuer}/authorize"><input name="response_type" value="code"><input name="client_id" value="${client.client_id}"><button>Go</button></form>`;
  const client = await startClient({ html: form });
  const page = await newPage();
  await page.goto(client.url());
  await logIn(page);
  await answerAt(page);
  await page.goto(client.origin);
  await page.getByRole("button").click();
  expect(await answerAt(page)).toHaveProperty("code");
});

test("a browser app can read a failed token request", async () => {
  const [client, page] = [await startClient(), await newPage()];
  await page.goto(client.origin);
  const error = await page.evaluate(async (url) => {
    const body = new URLSearchParams({ grant_type: "client_credentials" });
    return (
      await (await fetch(url, { method: "POST", body, headers: { Authorization: `Basic ${btoa("a:b")}` } })).json()
    ).error;
  }, `${issuer}/rest/api/oauth2/token`);
  expect(error).toBe("invalid_client");
});

const DESKTOP = { viewport: { width: 1100, height: 680 }, locale: "en-GB" };
const PHONE = { viewport: { width: 320, height: 640 }, isMobile: true, deviceScaleFactor: 2, locale: "de-DE" };

// With SCREENSHOT_DIR set, this also saves each page.
test.each([
  ["desktop", "light", DESKTOP],
  ["desktop", "dark", DESKTOP],
  ["phone", "light", PHONE],
  ["phone", "dark", PHONE],
])(
  "on a %s in %s mode every page fits, keeps to its CSP, and axe finds no violation",
  async (device, colorScheme, options) => {
    const client = await startClient({ client: { deviceGrant: true } });
    const person = `person-${serial}`;
    await server.admin("PUT", `/users/${person}`, {
      password: "person-password",
      permissions: ["ipim-core.api"],
      tenants: [{ id: 1 }, { id: 2 }],
    });
    const page = await newPage({ ...options, colorScheme });
    const blocked = [];
    page.on("console", (message) => message.text().includes("Content Security Policy") && blocked.push(message.text()));

    async function inspect(name, landmark) {
      await page.locator(landmark).first().waitFor();
      await page.waitForLoadState();
      expect(blocked, name).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBeLessThanOrEqual(
        options.viewport.width,
      );
      await page.evaluate(axe.source);
      expect(await page.evaluate(async () => (await window.axe.run()).violations.map(({ id }) => id)), name).toEqual(
        [],
      );
      const folder = process.env.SCREENSHOT_DIR;
      if (folder)
        await page.screenshot({ path: join(folder, `${device}-${colorScheme}-${name}.png`), caret: "initial" });
    }

    await page.goto(client.url());
    await inspect("login", "#username");
    expect(await page.locator(".backdrop").evaluate((image) => image.naturalWidth)).toBe(1600);
    await page.goto(client.url({ client_id: "ipim-web", redirect_uri: "https://tools.example/callback" }));
    await logIn(page, person, "wrong");
    await inspect("wrong-password", "[role=alert]");
    await page.goto(client.url());
    await logIn(page, person, "person-password");
    await inspect("tenants", "fieldset");
    await page.goto(client.url({ redirect_uri: "https://elsewhere.example/" }));
    await inspect("error", "dl");

    const body = new URLSearchParams({
      client_id: client.client_id,
      client_secret: "client-secret",
      scope: "client:1",
    });
    const { user_code } = await (await fetch(`${server.issuer}/oauth2/device`, { method: "POST", body })).json();
    await page.goto(`${issuer}/device`);
    await inspect("device-code", "#user_code");
    await page.locator("#user_code").fill(user_code);
    await page.keyboard.press("Enter");
    await inspect("device-confirm", "button[value=deny]");
    await page.goto(`${issuer}/logout`);
    await inspect("logout", "form");
    await page.locator("button").click();
    await inspect("signed-out", "main:not(:has(form))");
    await page.goto(issuer);
    await inspect("home", "table");
  },
);
