import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { authorizeUrl, browserOf, exchange, getTokens, logIn } from "../../support/flows.ts";
import {
  addAccount,
  addClient,
  advanceClock,
  CALLBACK,
  EDITOR,
  ISSUER,
  ORIGIN,
  PORTAL,
  startServer,
  useDemoData,
  WEB,
} from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

const open = (params, headers, client = PORTAL) => browserOf(startServer(), headers).open(authorizeUrl(client, params));

test("the page shows the application's name and background, and suits a password manager", async () => {
  const OAUTH2_BACKGROUND = "https://images.test/hall.jpg?w=1&h=2";
  const client = await addClient({
    attributes: { OAUTH2_APPLICATION_NAME: "Katalog für Händler", OAUTH2_BACKGROUND, OAUTH2_REDIRECTION_URI: CALLBACK },
  });
  const page = await open({}, {}, client);
  expect(page.html).toMatch("<h1>Katalog für Händler</h1>");
  expect(page.html).toMatch('src="https://images.test/hall.jpg?w=1&amp;h=2"');
  expect(page.input("username").autocomplete).toBe("username");
  expect(page.input("password")).toMatchObject({ type: "password", autocomplete: "current-password" });
});

test("attributes, parameters and typed names stay text", async () => {
  const markup = '"><script>alert(1)</script>';
  const client = await addClient({
    attributes: {
      OAUTH2_APPLICATION_NAME: markup,
      OAUTH2_BACKGROUND: `javascript:${markup}`,
      OAUTH2_REDIRECTION_URI: CALLBACK,
    },
  });
  const page = await open({ state: markup, login_hint: markup }, {}, client);
  const again = await page.submit({ username: markup, password: "x" });
  for (const { html, input } of [page, again]) {
    expect(html).not.toMatch(/<script|<img/);
    expect(input("username").value).toBe(markup);
  }
});

test("the page has a strict policy, cannot be framed, and lets a pop-up keep its opener", async () => {
  const { headers } = await open();
  expect(headers.get("Content-Security-Policy")).toMatch(
    /^default-src 'none'; style-src 'sha256-[^']+'; img-src data:; base-uri 'none'; frame-ancestors 'none'$/,
  );
  expect(Object.fromEntries(headers)).toMatchObject({
    "x-frame-options": "DENY",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
  });
  expect(headers.has("Cross-Origin-Opener-Policy")).toBe(false);
});

test.each([
  [undefined, undefined, "en"],
  ["de-AT,de;q=0.9,en;q=0.8", undefined, "de"],
  ["fr, en;q=0.5, DE;q=0.7", undefined, "de"],
  ["de;q=0, fr", undefined, "en"],
  ["de", "fr en-GB", "en"],
  ["de", "fr", "de"],
  ["en", "de", "de"],
])("Accept-Language %j with ui_locales %j is %s, after a submit too", async (accept, ui_locales, language) => {
  const page = await open(ui_locales && { ui_locales }, accept && { "Accept-Language": accept });
  for (const { html, text } of [page, await page.submit({ username: "editor", password: "" })]) {
    expect(html).toMatch(`<html lang="${language}">`);
    expect(text).toMatch(language === "de" ? "Passwort" : "Password");
  }
});

test("a wrong password keeps the nickname, not the password, and the form still works", async () => {
  const again = await (await open()).submit({ username: "editor", password: "not-this-one" });
  expect(again.text).toMatch("The nickname or password is wrong.");
  expect(again.input("username").value).toBe("editor");
  expect(again.html).not.toMatch("not-this-one");
  expect((await again.submit(typed(EDITOR))).answer).toHaveProperty("code");
});

test("an API user cannot sign in", async () => {
  expect((await logIn(startServer(), { person: WEB })).text).toMatch("The nickname or password is wrong.");
});

test("a nickname may have capitals and a trailing space, and a password either Unicode form", async () => {
  await addAccount({ nickname: "Jürgen-Ä", password: "p\u00e4ss" });
  const person = { nickname: "JU\u0308RGEN-ä ", password: "pa\u0308ss" };
  expect(decodeJwt((await getTokens(startServer(), { person })).access_token).preferred_username).toBe("Jürgen-Ä");
});

test("cancel takes access_denied to the client", async () => {
  const link = (await open({ state: "s" })).links.at(-1);
  expect(Object.fromEntries(new URL(link).searchParams)).toMatchObject({
    error: "access_denied",
    state: "s",
    iss: ISSUER,
  });
});

test("of two tabs the first may be submitted last, the next day, and again after Back", async () => {
  const server = startServer();
  const browser = browserOf(server);
  const first = await browser.open(authorizeUrl(PORTAL, { state: "first" }));
  const second = await browser.open(authorizeUrl(PORTAL, { state: "second" }));
  expect((await second.submit(typed(EDITOR))).answer.state).toBe("second");
  advanceClock(86_400);
  for (const _ of ["submit", "back and submit"]) {
    const { answer } = await first.submit(typed(EDITOR));
    expect(answer.state).toBe("first");
    expect((await exchange(server, answer.code)).status).toBe(200);
  }
});

test.each([
  ["without its cookie", (browser) => browser.cookies.clear(), {}, {}],
  ["with another token", () => {}, { csrf: "x".repeat(43) }, {}],
  ["without a token", () => {}, { csrf: "" }, {}],
  ["from another origin", () => {}, {}, { Origin: "https://evil.test" }],
  ["from a null origin", () => {}, {}, { Origin: "null" }],
])("a form sent %s signs nobody in, and offers a fresh one that does", async (_, prepare, fields, headers) => {
  const browser = browserOf(startServer());
  const page = await browser.open(authorizeUrl(PORTAL));
  prepare(browser);
  const fresh = await page.submit({ ...typed(EDITOR), ...fields }, headers);
  expect([fresh.status, fresh.location, browser.cookies.has("__Host-ipim_session")]).toEqual([403, null, false]);
  expect((await fresh.submit(typed(EDITOR), { Origin: ORIGIN })).answer).toHaveProperty("code");
});

test("credentials posted without our form sign nobody in, and are not carried on", async () => {
  const body = new URLSearchParams({ response_type: "code", client_id: "ipim-portal", ...typed(EDITOR) });
  const page = await browserOf(startServer()).open(`${ISSUER}/authorize`, { method: "POST", body });
  expect(page.status).toBe(200);
  expect(page.html).not.toMatch(EDITOR.password);
});

test.each([
  ["https://auth.test", true],
  ["http://auth.test", true],
  ["https://localhost", true],
  ["http://localhost.evil.test", true],
  ["http://localhost:8787", false],
  ["http://127.0.0.1:8787", false],
  ["http://[::1]:8787", false],
])("on %s, Secure and __Host- are %s", async (origin, secure) => {
  const page = await browserOf(startServer()).open(authorizeUrl(PORTAL).replace(ORIGIN, origin));
  const done = await page.submit(typed(EDITOR));
  const cookies = [...page.headers.getSetCookie(), ...done.headers.getSetCookie()];
  expect(cookies).toHaveLength(2);
  for (const cookie of cookies) {
    expect(cookie).toMatch(/HttpOnly.*SameSite=Lax/);
    expect([cookie.startsWith("__Host-"), cookie.includes("; Secure")]).toEqual([secure, secure]);
  }
});
