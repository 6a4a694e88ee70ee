import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { authorizeUrl, browserOf, exchange, getTokens, logIn, PKCE } from "../../support/flows.ts";
import { unixNow } from "../../support/keys.ts";
import {
  ADMIN,
  addAccount,
  addClient,
  advanceClock,
  EDITOR,
  ISSUER,
  ipimHeaders,
  PORTAL,
  rows,
  startServer,
  useDemoData,
  WEB,
} from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

const HOUR = 3600;

async function signedIn(person = EDITOR, server = startServer()) {
  const browser = browserOf(server);
  const tokens = await getTokens(server, { browser, person, params: { scope: "openid" } });
  return { server, browser, tokens, visit: (params, client = PORTAL) => browser.open(authorizeUrl(client, params)) };
}

const asksForPassword = (page) => page.input("password") !== undefined;

test("a second registered client needs no password", async () => {
  const { server, visit } = await signedIn();
  const client = await addClient();
  const { body } = await exchange(server, (await visit({}, client)).answer.code, { client });
  expect(decodeJwt(body.access_token).preferred_username).toBe("editor");
});

test("the sign-in is stored as a hash", async () => {
  const { browser } = await signedIn();
  expect(JSON.stringify(await rows("SELECT * FROM sessions"))).not.toContain(
    browser.cookies.get("__Host-ipim_session"),
  );
});

test("a client without a registered URI, a native app and prompt=consent each need a click", async () => {
  const { visit } = await signedIn();
  const native = await addClient({
    attributes: { OAUTH2_REDIRECTION_URI: "http://127.0.0.1/cb" },
    client: { public: true },
  });
  for (const [params, client] of [
    [{ redirect_uri: "https://anywhere.test/" }, WEB],
    [PKCE, native],
    [{ prompt: "consent" }, PORTAL],
  ]) {
    const page = await visit(params, client);
    expect([page.status, asksForPassword(page)]).toEqual([200, false]);
    expect((await page.submit({ csrf: "forged" })).location).toBeNull();
    expect((await page.submit()).answer).toHaveProperty("code");
  }
  expect((await visit({ ...PKCE, prompt: "none" }, native)).answer.error).toBe("interaction_required");
});

test("the person can switch to another account", async () => {
  const { server, visit } = await signedIn();
  const other = await addAccount();
  const form = await (await visit({ prompt: "select_account" })).submit({ decision: "switch" });
  const { body } = await exchange(server, (await form.submit(typed(other))).answer.code);
  expect(decodeJwt(body.access_token).sub).toBe(other.id);
});

test("a confirmation does not count for whoever has signed in since", async () => {
  const { server, browser, visit } = await signedIn();
  const confirmation = await visit({ prompt: "consent" });
  await logIn(server, { browser, person: await addAccount(), params: { prompt: "login" } });
  expect(asksForPassword(await confirmation.submit())).toBe(true);
});

test("a sign-in ends after 8 idle hours", async () => {
  const { visit } = await signedIn();
  advanceClock(8 * HOUR);
  expect(asksForPassword(await visit())).toBe(true);
});

test("a sign-in ends after a day, however busy", async () => {
  const { visit } = await signedIn();
  for (let hours = 7; hours < 24; hours += 7) {
    advanceClock(7 * HOUR);
    expect((await visit()).answer).toHaveProperty("code");
  }
  advanceClock(3 * HOUR);
  expect(asksForPassword(await visit())).toBe(true);
});

test.each([{ password: "changed-password" }, { active: false }])(
  "a sign-in ends with the change %j",
  async (change) => {
    const person = await addAccount();
    const { visit } = await signedIn(person);
    const headers = { ...ipimHeaders(ADMIN), "Content-Type": "application/json" };
    const reply = await startServer().json(`/iPIM/admin/api/users/${person.nickname}`, {
      method: "PATCH",
      headers,
      body: JSON.stringify(change),
    });
    expect(reply.status).toBe(200);
    expect(asksForPassword(await visit())).toBe(true);
  },
);

test("prompt=none gives a code with a sign-in, and login_required without", async () => {
  expect((await (await signedIn()).visit({ prompt: "none" })).answer).toHaveProperty("code");
  const { answer } = await browserOf(startServer()).open(authorizeUrl(PORTAL, { prompt: "none", state: "s" }));
  expect(answer).toMatchObject({ error: "login_required", state: "s" });
});

test.each([{ prompt: "login" }, { max_age: "0" }, { max_age: "50" }])(
  "%j asks again, and auth_time shows it",
  async (params) => {
    const { server, browser, tokens, visit } = await signedIn();
    const [before, cookie] = [decodeJwt(tokens.id_token), browser.cookies.get("__Host-ipim_session")];
    advanceClock(100);
    const page = await visit({ scope: "openid", ...params });
    const { body } = await exchange(server, (await page.submit(typed(EDITOR))).answer.code);
    expect(decodeJwt(body.id_token)).toMatchObject({ auth_time: unixNow(), sid: before.sid });
    expect(browser.cookies.get("__Host-ipim_session")).not.toBe(cookie);
  },
);

test("prompt=login cannot be skipped by submitting the form without a password", async () => {
  const { tokens, visit } = await signedIn();
  const page = await visit({ prompt: "login" });
  expect(asksForPassword(await page.submit({ account: decodeJwt(tokens.id_token).sub }))).toBe(true);
});

test("a max_age that the sign-in meets keeps its auth_time", async () => {
  const { server, tokens, visit } = await signedIn();
  advanceClock(100);
  const { body } = await exchange(server, (await visit({ scope: "openid", max_age: "1000" })).answer.code);
  expect(decodeJwt(body.id_token).auth_time).toBe(decodeJwt(tokens.id_token).auth_time);
});

test("id_token_hint, even expired, lets only its own person through", async () => {
  const [mine, theirs] = [await signedIn(), await signedIn(await addAccount())];
  advanceClock(HOUR);
  const id_token_hint = mine.tokens.id_token;
  expect((await mine.visit({ id_token_hint, prompt: "none" })).answer).toHaveProperty("code");
  expect((await theirs.visit({ id_token_hint, prompt: "none" })).answer.error).toBe("login_required");
  expect((await (await theirs.visit({ id_token_hint })).submit(typed(await addAccount()))).answer.error).toBe(
    "login_required",
  );
  expect((await mine.visit({ id_token_hint }, await addClient())).answer.error).toBe("invalid_request");
  expect((await mine.visit({ id_token_hint: mine.tokens.refresh_token })).answer.error).toBe("invalid_request");
});

test("a request by POST works, and one from another site is repeated as a GET so that the cookie comes along", async () => {
  const { browser } = await signedIn();
  const body = new URLSearchParams({ response_type: "code", client_id: "ipim-portal" });
  expect((await browser.open(`${ISSUER}/authorize`, { method: "POST", body })).answer).toHaveProperty("code");
  const crossSite = await browser.open(`${ISSUER}/authorize`, {
    method: "POST",
    body,
    headers: { "Sec-Fetch-Site": "cross-site" },
  });
  expect(crossSite.location).toBe(`/iPIM/authorize?${body}`);
});

describe("a person in several tenants", () => {
  test.each([{}, { prompt: "login" }])("picks one after the password, with %j", async (params) => {
    const server = startServer();
    const picker = await logIn(server, { person: await addAccount({ tenants: [1, 2] }), params });
    expect(picker.text).toMatch(/Choose an iPIM client\s+demo\s+outlet/);
    expect((await picker.submit({ tenant: "3" })).location).toBeNull();
    const { body } = await exchange(server, (await picker.submit({ tenant: "2" })).answer.code);
    expect(decodeJwt(body.access_token).ipim_client_id).toBe(2);
  });

  test("is not asked when the request names one or needs none, and cannot be asked silently", async () => {
    const { visit } = await signedIn(await addAccount({ tenants: [1, 2] }));
    expect((await visit({ scope: "client:outlet" })).answer).toHaveProperty("code");
    expect((await visit({ prompt: "none" })).answer.error).toBe("interaction_required");
  });
});
