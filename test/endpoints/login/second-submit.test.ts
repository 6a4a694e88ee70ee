import { describe, expect, test } from "vitest";
import { authorizeUrl, browserOf, exchange, expectError, introspect, logIn, refresh } from "../../support/flows.ts";
import { logoutUrl, signedIn } from "../../support/logout.ts";
import { addClient, advanceClock, basic, EDITOR, PORTAL, startServer, useDemoData } from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

/** A double click: both submits carry the cookies from before the first, and the browser keeps the second reply. */
async function doubleClick(browser, page, fields) {
  const before = new Map(browser.cookies);
  const first = await page.submit(fields);
  browser.cookies.clear();
  for (const [name, value] of before) browser.cookies.set(name, value);
  return [first, await page.submit(fields)];
}

async function pushedLogin(params = {}) {
  const [server, client] = [startServer(), await addClient()];
  const browser = browserOf(server);
  const pushed = await server.post("/iPIM/oauth2/par", { response_type: "code", ...params }, basic(client));
  const url = authorizeUrl(client, { request_uri: pushed.body.request_uri });
  return { server, client, browser, url, page: await browser.open(url) };
}

describe("a pushed request", () => {
  test.each([0, 1])(
    "finishes on a double click, and of its codes only the first exchanged works (%i)",
    async (used) => {
      const { server, client, browser, page } = await pushedLogin();
      const codes = (await doubleClick(browser, page, typed(EDITOR))).map(({ answer }) => answer.code);
      const { status, body } = await exchange(server, codes[used], { client });
      expect(status).toBe(200);
      expectError(await exchange(server, codes[1 - used], { client }), 400, "invalid_grant");
      expect((await refresh(server, body.refresh_token, { client })).status).toBe(200);
    },
  );

  test("finishes on two submits at the same moment", async () => {
    const { page } = await pushedLogin();
    const replies = await Promise.all([page.submit(typed(EDITOR)), page.submit(typed(EDITOR))]);
    expect(replies.map(({ answer }) => "code" in answer)).toEqual([true, true]);
  });

  test("says that it is complete after its exchange, on a second submit and on Back", async () => {
    const { server, client, browser, url, page } = await pushedLogin();
    await exchange(server, (await page.submit(typed(EDITOR))).answer.code, { client });
    const [again, back] = [await page.submit(typed(EDITOR)), await browser.open(url)];
    expect(again.status).toBe(200);
    for (const shown of [again, back])
      expect(shown).toMatchObject({ text: expect.stringMatching("is complete"), links: ["https://app.test/"] });
  });

  test("gives another browser nothing, even from a page that it had open", async () => {
    const { server, url, page } = await pushedLogin();
    const other = await browserOf(server).open(url);
    await page.submit(typed(EDITOR));
    expect(await other.submit(typed(EDITOR))).toMatchObject({ status: 400, location: null });
  });

  test("finishes on a double click at its confirmation, though it demanded a fresh login", async () => {
    const { browser, page } = await pushedLogin({ prompt: "login consent" });
    const confirmation = await page.submit(typed(EDITOR));
    const replies = await doubleClick(browser, confirmation, { decision: "allow" });
    expect(replies.map(({ answer }) => "code" in answer)).toEqual([true, true]);
  });
});

test("a confirmation that is submitted again much later does not count as a fresh login", async () => {
  const confirmation = await logIn(startServer(), { params: { prompt: "login consent" } });
  expect((await confirmation.submit({ decision: "allow" })).answer).toHaveProperty("code");
  advanceClock(11);
  expect((await confirmation.submit({ decision: "allow" })).input("password")).toBeDefined();
});

test("a double click at a second login keeps the session, so logout reaches its first client", async () => {
  const { server, browser, client, person, tokens } = await signedIn();
  const oldCookies = new Map(browser.cookies);
  await doubleClick(browser, await browser.open(authorizeUrl(PORTAL, { prompt: "login" })), typed(person));
  const thief = browserOf(server);
  for (const [name, value] of oldCookies) thief.cookies.set(name, value);
  expect((await thief.open(authorizeUrl(client, { prompt: "none" }))).answer.error).toBe("login_required");
  await (await browser.open(logoutUrl({}))).submit();
  expect((await introspect(server, tokens.refresh_token, client)).active).toBe(false);
});

test.each([
  ["allow", "deny", "Device connected"],
  ["deny", "allow", "Access denied"],
])("after %s, a device's pages show that outcome on a repeat, on %s and on reload", async (first, then, shown) => {
  const { server, browser, client } = await signedIn({ deviceGrant: true });
  const { verification_uri_complete: url } = (await server.post("/iPIM/oauth2/device", {}, basic(client))).body;
  const page = await browser.open(url);
  const replies = await Promise.all([page.submit({ decision: first }), page.submit({ decision: first })]);
  replies.push(await page.submit({ decision: then }), await browser.open(url));
  for (const reply of replies) expect(reply).toMatchObject({ status: 200, text: expect.stringMatching(shown) });
  expect((await browserOf(server).open(url)).status).toBe(400);
});

test.each([{}, { id_token_hint: "unusable" }])(
  "a second submit of the logout form says signed out (%j)",
  async (params) => {
    const { browser } = await signedIn();
    const page = await browser.open(logoutUrl(params));
    await page.submit();
    expect(await page.submit()).toMatchObject({ status: 200, text: expect.stringMatching("You are signed out") });
  },
);
