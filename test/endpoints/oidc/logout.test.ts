import { createLocalJWKSet, decodeJwt, jwtVerify } from "jose";
import { expect, test } from "vitest";
import { nextWrites } from "../../support/faults.ts";
import { browserOf, exchange, expectError, getCode, introspect, passwordGrant, refresh } from "../../support/flows.ts";
import { catchNotices, logoutUrl, RETURN, signedIn } from "../../support/logout.ts";
import {
  addAccount,
  addClient,
  advanceClock,
  basic,
  CALLBACK,
  EDITOR,
  ISSUER,
  startServer,
  useDemoData,
  WEB,
} from "../../support/server.ts";

useDemoData();

test("a hint from this session signs out at once, and returns with state", async () => {
  const { browser, tokens, isSignedIn } = await signedIn();
  const cookie = browser.cookies.get("__Host-ipim_session");
  advanceClock(3600);
  const { location } = await browser.open(
    logoutUrl({ id_token_hint: tokens.id_token, post_logout_redirect_uri: RETURN, state: "s" }),
  );
  expect(location).toBe(`${RETURN}&state=s`);
  expect(browser.cookies.has("__Host-ipim_session")).toBe(false);
  browser.cookies.set("__Host-ipim_session", cookie);
  expect(await isSignedIn()).toBe(false);
});

test("without a hint, or with another session's, the person is asked first", async () => {
  const { browser, isSignedIn } = await signedIn();
  await browser.open(logoutUrl({ id_token_hint: (await signedIn()).tokens.id_token }));
  const page = await browser.open(logoutUrl({}));
  await page.submit({ csrf: "forged" });
  expect(await isSignedIn()).toBe(true);
  expect((await page.submit()).text).toMatch("You are signed out");
  expect(await isSignedIn()).toBe(false);
});

test("a bad request gets an error page, and neither redirects nor signs out", async () => {
  const { browser, client, tokens, isSignedIn } = await signedIn();
  const id_token_hint = tokens.id_token;
  for (const params of [
    { id_token_hint, post_logout_redirect_uri: "https://app.test/bye" },
    { id_token_hint, post_logout_redirect_uri: CALLBACK },
    { id_token_hint, client_id: "ipim-portal" },
    {
      id_token_hint: `${id_token_hint.slice(0, -5)}AAAAA`,
      client_id: client.nickname,
      post_logout_redirect_uri: RETURN,
    },
    { id_token_hint: tokens.access_token },
    { post_logout_redirect_uri: RETURN },
  ]) {
    expect(await browser.open(logoutUrl(params))).toMatchObject({ status: 400, location: null });
  }
  expect(await isSignedIn()).toBe(true);
});

test("someone who is not signed in just returns", async () => {
  const { server, client } = await signedIn();
  const page = await browserOf(server).open(
    logoutUrl({ client_id: client.nickname, post_logout_redirect_uri: RETURN }),
  );
  expect(page.location).toBe(RETURN);
});

test("logout ends the session's OpenID grants, but not offline_access or a plain client's", async () => {
  const { server, browser, client, tokens, silently } = await signedIn();
  const kept = [];
  for (const scope of ["openid offline_access", "ipim-core.api"])
    kept.push((await exchange(server, (await silently(scope)).code, { client })).body);
  await browser.open(logoutUrl({ id_token_hint: tokens.id_token }));
  expectError(await refresh(server, tokens.refresh_token, { client }), 400, "invalid_grant");
  for (const { refresh_token } of kept) expect((await refresh(server, refresh_token, { client })).status).toBe(200);
});

test("each client of the session gets a logout token, though another one fails", async () => {
  const { server, browser, client, tokens, silently } = await signedIn({
    backchannelLogoutUri: "https://one.test/out",
  });
  await silently("openid", await addClient({ client: { backchannelLogoutUri: "https://broken.test/out" } }));
  await addClient({ client: { backchannelLogoutUri: "https://never-visited.test/out" } });
  const notices = catchNotices((url) =>
    url.includes("broken") ? Promise.reject(new Error("refused")) : new Response(),
  );
  expect((await browser.open(logoutUrl({ id_token_hint: tokens.id_token }))).text).toMatch("You are signed out");

  expect(notices.map(({ url }) => url).sort()).toEqual(["https://broken.test/out", "https://one.test/out"]);
  const { token } = notices.find(({ url }) => url.includes("one.test"));
  const keys = createLocalJWKSet((await server.json("/iPIM/rest/api/oauth2/jwks")).body);
  const { payload } = await jwtVerify(token, keys, { typ: "logout+jwt" });
  const { sub, sid } = decodeJwt(tokens.id_token);
  expect(payload).toEqual({
    iss: ISSUER,
    aud: client.nickname,
    sub,
    sid,
    iat: expect.any(Number),
    exp: payload.iat + 120,
    jti: expect.any(String),
    events: { "http://schemas.openid.net/event/backchannel-logout": {} },
  });
  expect((await browser.open(logoutUrl({ id_token_hint: token }))).status).toBe(400);
});

test("another person's login in the same browser is the first one's logout", async () => {
  const { server, browser, person, tokens } = await signedIn({ backchannelLogoutUri: "https://one.test/out" });
  const notices = catchNotices();
  await getCode(server, { browser, person, params: { prompt: "login" } });
  expect(notices).toEqual([]);
  await getCode(server, { browser, person: await addAccount(), params: { prompt: "login" } });
  expect(notices.map(({ token }) => decodeJwt(token).sid)).toEqual([decodeJwt(tokens.id_token).sid]);
});

test("after a deploy has voided the hint, the person can still sign out, and is not redirected", async () => {
  const { browser: old, tokens, isSignedIn } = await signedIn();
  const browser = browserOf(startServer({ VERSION: { id: "next" } }));
  for (const [name, value] of old.cookies) browser.cookies.set(name, value);
  const page = await browser.open(logoutUrl({ id_token_hint: tokens.id_token, post_logout_redirect_uri: RETURN }));
  expect(await page.submit()).toMatchObject({ location: null, text: expect.stringMatching("You are signed out") });
  expect(await isSignedIn()).toBe(false);
});

test.each([false, true])(
  "a hint ends the grants of a sign-in that has timed out, swept or not (%s), and a bare link does not",
  async (swept) => {
    const { server, browser, client, tokens } = await signedIn();
    advanceClock(9 * 3600);
    if (swept) await server.runCron();
    await browser.open(logoutUrl({}));
    expect((await introspect(server, tokens.refresh_token, client)).active).toBe(true);
    await browser.open(logoutUrl({ id_token_hint: tokens.id_token }));
    expect((await introspect(server, tokens.refresh_token, client)).active).toBe(false);
  },
);

test("a hint ends its session though the browser has no cookie, as the page then says", async () => {
  const { server, client, tokens, isSignedIn } = await signedIn();
  expect((await browserOf(server).open(logoutUrl({ id_token_hint: tokens.id_token }))).text).toMatch("signed out");
  expect([await isSignedIn(), (await introspect(server, tokens.refresh_token, client)).active]).toEqual([false, false]);
});

test("a confirmed logout ends the browser's session and the hint's", async () => {
  const [own, hinted] = [await signedIn(), await signedIn()];
  await (await own.browser.open(logoutUrl({ id_token_hint: hinted.tokens.id_token }))).submit();
  expect([await own.isSignedIn(), await hinted.isSignedIn()]).toEqual([false, false]);
});

test("the ID token of a password grant, which has no session, ends that grant alone", async () => {
  const server = startServer();
  const [first, other] = [
    await passwordGrant(server, EDITOR, { scope: "openid" }),
    await passwordGrant(server, EDITOR),
  ];
  await browserOf(server).open(logoutUrl({ id_token_hint: first.body.id_token }));
  const active = async ({ body }) => (await introspect(server, body.refresh_token, WEB)).active;
  expect([await active(first), await active(other)]).toEqual([false, true]);
});

test("a loopback return URI matches on any port, as a redirect URI does", async () => {
  const { browser, client } = await signedIn({ postLogoutRedirectUris: ["http://127.0.0.1/bye"] });
  const leaveTo = async (post_logout_redirect_uri) =>
    (await browser.open(logoutUrl({ client_id: client.nickname, post_logout_redirect_uri }))).submit();
  expect((await leaveTo("http://127.0.0.1:4711/bye")).location).toBe("http://127.0.0.1:4711/bye");
});

test.each(["the cookie alone", "a new login and then the cookie"])(
  "after the session has idled out and the upkeep has run, %s still reaches its client",
  async (how) => {
    const { server, browser, client, person, tokens } = await signedIn({
      backchannelLogoutUri: "https://one.test/out",
    });
    const notices = catchNotices();
    advanceClock(3 * 86_400);
    await server.runCron();
    if (how.includes("login")) await getCode(server, { browser, person });
    await (await browser.open(logoutUrl({}))).submit();
    expect((await introspect(server, tokens.refresh_token, client)).active).toBe(false);
    expect(notices.map(({ token }) => decodeJwt(token).sid)).toEqual([decodeJwt(tokens.id_token).sid]);
  },
);

test.each([
  ["openid", false],
  ["openid offline_access", true],
])("after logout, a device's grant with %s is active: %s", async (scope, active) => {
  const { server, browser, client, tokens } = await signedIn({ deviceGrant: true });
  const { device_code, verification_uri_complete } = (
    await server.post("/iPIM/oauth2/device", { scope }, basic(client))
  ).body;
  await (await browser.open(verification_uri_complete)).submit({ decision: "allow" });
  const { body } = await server.token(client, {
    grant_type: "urn:ietf:params:oauth:grant-type:device_code",
    device_code,
  });
  await browser.open(logoutUrl({ id_token_hint: tokens.id_token }));
  expect((await introspect(server, body.refresh_token, client)).active).toBe(active);
});

test("clients are told once, even if D1 fails after storing the logout", async () => {
  const { server, browser, tokens } = await signedIn({ backchannelLogoutUri: "https://one.test/out" });
  const notices = catchNotices();
  server.d1.fault = nextWrites(1, "after");
  for (const _ of ["logout", "reload"]) await browser.open(logoutUrl({ id_token_hint: tokens.id_token }));
  expect(notices).toHaveLength(1);
});
