import { expect, test } from "vitest";
import { askedOf, expectPage, startCompany } from "../../support/company.ts";
import { authorizeUrl, browserOf, getTokens } from "../../support/flows.ts";
import { unixNow } from "../../support/keys.ts";
import { advanceClock, basic, CALLBACK, EDITOR, ISSUER, rows, useDemoData } from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

test("the button leads to the provider with PKCE, state and nonce, and the portal gets our code and our tokens", async () => {
  const { server, name, client, comeBack, redeem, addEmployee, events } = await startCompany();
  const { person, account } = await addEmployee();
  const browser = browserOf(server);
  const page = await browser.open(
    authorizeUrl(client, { scope: "openid", state: "theirs", nonce: "n", login_hint: "e@corp.test" }),
  );
  expect(page.text).toContain("Example Corp");
  const away = await page.submit({ provider: name });
  const secret = expect.stringMatching(/^[\w-]{43}$/);
  expect(askedOf(away)).toEqual({
    ...{
      response_type: "code",
      client_id: expect.any(String),
      scope: "openid profile email",
      login_hint: "e@corp.test",
    },
    ...{ state: secret, nonce: secret, code_challenge: secret, code_challenge_method: "S256" },
    redirect_uri: `${ISSUER}/providers/${name}/callback`,
  });
  const back = await comeBack(browser, away, person);
  expect(back.answer).toEqual({ code: secret, state: "theirs", iss: ISSUER });
  expect((await redeem(back)).id).toMatchObject({ iss: ISSUER, sub: account.id, nonce: "n" });
  expect(await events("login.succeeded")).toMatchObject([{ actor: account.nickname, target: client.nickname }]);
  expect((await browser.open(authorizeUrl(client, { prompt: "none" }))).answer).toHaveProperty("code");
});

test("a client's default goes straight there, unless the hint is local or no page may be shown", async () => {
  const { server, api, name, client, idp } = await startCompany();
  const open = (params) => browserOf(server).open(authorizeUrl(client, params));
  expect((await open({ idp_hint: "nobody" })).input("password")).toBeDefined();
  expect((await api("PATCH", `/users/${client.nickname}`, { client: { defaultProvider: "nobody" } })).status).toBe(400);
  await api("PATCH", `/users/${client.nickname}`, { client: { defaultProvider: name } });
  expect(new URL((await open()).location).origin).toBe(new URL(idp.issuer).origin);
  expect((await (await open({ idp_hint: "local" })).submit(typed(EDITOR))).status).toBeLessThan(400);
  expect((await open({ prompt: "none" })).answer.error).toBe("login_required");
});

test("a hint passes over a session that came another way", async () => {
  const { server, leave } = await startCompany();
  const browser = browserOf(server);
  await getTokens(server, { browser });
  expect(askedOf(await leave(browser))).toHaveProperty("code_challenge");
});

test("an answer counts only in the browser that asked, and only at the provider that was asked", async () => {
  const [other, { server, name, idp, leave, arrive, addEmployee }] = [await startCompany(), await startCompany()];
  const [browser, stranger] = [browserOf(server), browserOf(server)];
  await leave(stranger);
  const url = idp.answer((await leave(browser)).location, (await addEmployee()).person);
  expectPage(await arrive(stranger, url), 400, /another browser/);
  expectPage(await arrive(browser, url.replace("state=", "state=x")), 400, /cannot be continued/);
  expectPage(await arrive(browser, url.replace(name, other.name)), 400, /cannot be continued/);
  expectPage(await arrive(browser, `${url}&iss=${other.idp.issuer}`), 502, /did not work/);
  expect([...idp.calls, ...other.idp.calls]).not.toContain("token");
  expect((await arrive(browser, url)).answer).toHaveProperty("code");
});

test("a provider that promises iss must send it, and a code from another login is no good", async () => {
  const { server, idp, save, leave, arrive, addEmployee } = await startCompany();
  idp.metadata = { authorization_response_iss_parameter_supported: true };
  await save();
  const [browser, { person }] = [browserOf(server), await addEmployee()];
  const url = new URL(idp.answer((await leave(browser)).location, person));
  expectPage(await arrive(browser, url), 502, /its iss is missing/);
  url.searchParams.set("iss", idp.issuer);
  const injected = new URL(url);
  injected.searchParams.set(
    "code",
    new URL(idp.answer((await leave(browserOf(server))).location, person)).searchParams.get("code"),
  );
  expectPage(await arrive(browser, injected), 502, /invalid_grant: it has been used/);
  expect((await arrive(browser, url)).answer).toHaveProperty("code");
});

test("two tabs both finish, a repeated callback goes on with the session, and a late one starts anew", async () => {
  const { server, idp, leave, arrive, comeBack, addEmployee } = await startCompany();
  const [browser, { person }] = [browserOf(server), await addEmployee()];
  const [first, second, late] = [
    await leave(browser, { state: "1" }),
    await leave(browser, { state: "2" }),
    await leave(browser),
  ];
  expect((await comeBack(browser, second, person)).answer).toMatchObject({ state: "2", code: expect.any(String) });
  const url = idp.answer(first.location, person);
  for (const _ of ["arrival", "reload"])
    expect((await arrive(browser, url)).answer).toMatchObject({ state: "1", code: expect.any(String) });
  await (await browser.open(`${ISSUER}/logout`)).submit();
  expect((await arrive(browser, url)).answer).toHaveProperty("code_challenge");
  advanceClock(3601);
  expect((await comeBack(browser, late, person)).answer).toHaveProperty("code_challenge");
  expect(idp.calls.filter((call) => call === "token")).toHaveLength(2);
});

test("a cancelled login leads to the login page, in the request's language, and Back to the provider still works", async () => {
  const { server, idp, name, client, arrive, comeBack, follow, addEmployee } = await startCompany();
  const browser = browserOf(server);
  const pushed = { response_type: "code", idp_hint: name, ui_locales: "de", state: "pushed" };
  const { request_uri } = (await server.post("/iPIM/oauth2/par", pushed, basic(client))).body;
  const away = await browser.open(authorizeUrl(client, { request_uri }));
  const page = await arrive(browser, idp.refuse(away.location));
  expectPage(page, 403, /Anmeldung mit Example Corp wurde abgebrochen/);
  const login = await follow(browser, page.links[0]);
  expect(login.links.at(-1)).toMatch(`${CALLBACK}?error=access_denied`);
  expect((await comeBack(browser, away, (await addEmployee()).person)).answer).toMatchObject({
    state: "pushed",
    code: expect.any(String),
  });
});

test.each([{ prompt: "login" }, { max_age: "0" }, { max_age: "60" }])(
  "%o is passed on, ends without a loop, counts once, and is held against the provider's auth_time",
  async (params) => {
    const { server, leave, comeBack, logIn, addEmployee } = await startCompany();
    const [browser, { person }] = [browserOf(server), await addEmployee()];
    await logIn({ ...person, auth_time: unixNow() - 600 }, { browser });
    const away = await leave(browser, params);
    expect(askedOf(away)).toMatchObject(params);
    expectPage(await comeBack(browser, away, { ...person, auth_time: unixNow() - 600 }), 502, /did not ask the person/);
    expect((await comeBack(browser, away, { ...person, auth_time: unixNow() - 30 })).answer).toHaveProperty("code");
    advanceClock(31);
    expect(askedOf(await leave(browser, params))).toHaveProperty("code_challenge");
  },
);

test("a request that was left at a later page does not let the old login count when its URL is opened again", async () => {
  const { server, leave, comeBack, addEmployee } = await startCompany();
  const [browser, { person }] = [browserOf(server), await addEmployee()];
  const params = { prompt: "login consent" };
  const consent = await comeBack(browser, await leave(browser, params), { ...person, auth_time: unixNow() });
  expect(consent.status).toBe(200);
  advanceClock(61);
  expect(askedOf(await leave(browser, params))).toMatchObject({ prompt: "login" });
  expect((await consent.submit()).answer).toHaveProperty("code");
});

test("auth_time and amr are the provider's, and are left out where it does not say", async () => {
  const { server, tokensOf, logIn, leave, addEmployee } = await startCompany();
  const [browser, { person }] = [browserOf(server), await addEmployee()];
  const auth_time = unixNow() - 5000;
  const told = await tokensOf({ ...person, auth_time, amr: ["pwd", "mfa", "!trusted", 7] }, { scope: "openid" });
  for (const claims of [told.id, told.access]) expect(claims).toMatchObject({ auth_time, amr: ["pwd"] });
  expect((await tokensOf({ ...person, auth_time: unixNow() + 999 })).access.auth_time).toBeLessThanOrEqual(unixNow());

  const { id, access } = await tokensOf(person, { scope: "openid", browser });
  expect([id.auth_time, id.amr, access.auth_time, access.amr]).toEqual([undefined, undefined, undefined, undefined]);
  expect(askedOf(await leave(browser, { max_age: "9999" })).max_age).toBe("9999");
  expectPage(await logIn(person, { max_age: "9999" }), 502, /no auth_time/);
});

test("a client without a registered redirect URI gets nothing from a provider's login without a click", async () => {
  const { server, client, logIn, addEmployee } = await startCompany();
  await rows("UPDATE accounts SET attributes = '{}' WHERE id = ?", client.id);
  const page = await logIn((await addEmployee()).person, {
    browser: browserOf(server),
    redirect_uri: "https://tools.test/",
    prompt: "login",
  });
  expectPage(page, 200, /tools\.test/);
  expect((await page.submit({ decision: "allow" })).answer).toHaveProperty("code");
});

test("the device flow comes back to its confirmation, while another site can still only fill a code in", async () => {
  const { server, name, client, arrive, comeBack, addEmployee } = await startCompany();
  const start = async () => (await server.post("/iPIM/oauth2/device", {}, basic(client))).body;
  const [browser, device] = [browserOf(server), await start()];
  const away = await (await browser.open(device.verification_uri_complete)).submit({ provider: name });
  const page = await comeBack(browser, away, (await addEmployee()).person);
  expect([page.input("user_code"), page.text]).toEqual([undefined, expect.stringContaining(device.user_code)]);
  expect((await arrive(browser, (await start()).verification_uri_complete)).input("user_code")).toBeDefined();
  await page.submit({ decision: "allow" });
  const grant = { grant_type: "urn:ietf:params:oauth:grant-type:device_code", device_code: device.device_code };
  expect((await server.token(client, grant)).status).toBe(200);
});

test("a replica that lacks the new session does not send the person back to the provider", async () => {
  const { server, logIn, addEmployee } = await startCompany();
  const { person } = await addEmployee();
  advanceClock(31);
  await rows("UPDATE heartbeat SET at = ?", unixNow());
  await rows("DELETE FROM provider_logins");
  Object.assign(server.d1.replica, { on: true, lagSeconds: 60 });
  expect((await logIn(person)).answer).toHaveProperty("code");
  expect(server.d1.replicaTrips).toBeGreaterThan(0);
  expect(await rows("SELECT outcome FROM provider_logins")).toEqual([{ outcome: "done" }]);
});
