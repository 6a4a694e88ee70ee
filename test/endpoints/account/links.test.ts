import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { expectProblem } from "../../support/admin.ts";
import { codeOf } from "../../support/authenticators.ts";
import { browserOf, exchange, getTokens, logIn, refresh } from "../../support/flows.ts";
import {
  ACCOUNT,
  addPerson,
  addTotp,
  askForReset,
  choose,
  linkIn,
  loginPage,
  NEW_PASSWORD,
  signedIn,
  startSelfService,
} from "../../support/self-service.ts";
import { addClient, advanceClock, ISSUER, ORIGIN, rows, useDemoData } from "../../support/server.ts";

useDemoData();

const invite = (api, { nickname }, send = false) => api("POST", `/users/${nickname}/invitation`, { send });
const signsIn = async (server, person, password) =>
  "code" in (await logIn(server, { person: { ...person, password } })).answer;
const isVerified = async (server, person) => {
  const params = { scope: "openid email ipim-core.api" };
  const { id_token } = await getTokens(server, { person: { ...person, password: NEW_PASSWORD }, params });
  return decodeJwt(id_token).email_verified === true;
};

test("an invitation by link needs no mail, is stored as a hash, and confirms no address", async () => {
  const { server, api } = startSelfService({ EMAIL: undefined, DATA_KEY: undefined });
  const person = await addPerson({ password: undefined });
  advanceClock(0);
  const { body } = await invite(api, person);
  expect(body.expiresAt).toBe(Math.floor(Date.now() / 1000) + 7 * 86400);
  const stored = JSON.stringify([await rows("SELECT * FROM password_links"), await rows("SELECT * FROM audit")]);
  expect(stored).not.toContain(new URL(body.url).searchParams.get("token"));
  const browser = browserOf(server);
  expect((await choose(await browser.open(body.url))).text).toContain("Your password is set");
  expect((await browser.open(ACCOUNT)).text).toContain("Password set through a link");
  expect(await isVerified(server, person)).toBe(false);
});

test("a mailed invitation is text and HTML in the person's language, and confirms the address until it changes", async () => {
  const { server, api, mails } = startSelfService();
  const person = await addPerson({ password: undefined, name: "<b>Jo</b>" });
  await api("PATCH", `/users/${person.nickname}`, { language: "de" });
  expect((await invite(api, person, true)).body.url).toBeNull();
  const [mail] = mails;
  expect(mail).toMatchObject({ from: "auth@auth.test", to: person.email, subject: "Ihr iPIM-Konto" });
  expect(mail.html).toContain(`href="${linkIn(mail)}"`);
  expect(mail.html).toContain("&lt;b&gt;Jo");
  expect((await choose(await browserOf(server).open(linkIn(mail)))).text).toContain("Ihr Passwort ist gesetzt");
  expect(mails).toHaveLength(1);
  expect(await isVerified(server, person)).toBe(true);
  await api("PATCH", `/users/${person.nickname}`, { email: "other@example.test" });
  expect(await isVerified(server, person)).toBe(false);
});

test("an invitation that cannot work is refused with its cause", async () => {
  const { api } = startSelfService();
  const [person, disabled] = [await addPerson(), await addPerson()];
  await api("PATCH", `/users/${disabled.nickname}`, { active: false });
  expectProblem(await invite(api, await addClient()), 409, /API user/);
  expectProblem(await invite(api, disabled), 409, /disabled/);
  expectProblem(await invite(api, await addPerson({ email: undefined }), true), 409, /no e-mail/);
  expectProblem(await invite(api, { nickname: "nobody" }), 404);
  expectProblem(await invite(startSelfService({ EMAIL: undefined }).api, person, true), 409, /MAIL_FROM/);
  const EMAIL = { send: () => Promise.reject(new Error("not onboarded")) };
  expectProblem(await invite(startSelfService({ EMAIL }).api, person, true), 502, /not accepted/);
});

test("a reset returns the person to their portal, ends their other sign-ins, and is mailed to them", async () => {
  const { server, mails } = startSelfService();
  const person = await addPerson();
  const [elsewhere, browser] = [browserOf(server), browserOf(server)];
  const { refresh_token } = await getTokens(server, { person, browser: elsewhere });
  const forgot = (await loginPage(server, { state: "s" }, browser)).links.find((link) => link.includes("/reset"));
  await (await browser.open(ORIGIN + forgot)).submit({ username: person.email.toUpperCase() });
  const { answer } = await (await choose(await browser.open(linkIn(mails[0])))).follow();
  expect(answer.state).toBe("s");
  expect((await exchange(server, answer.code)).status).toBe(200);
  expect((await refresh(server, refresh_token)).status).toBe(400);
  expect((await loginPage(server, {}, elsewhere)).input("password")).toBeDefined();
  expect(await signsIn(server, person, person.password)).toBe(false);
  expect(await isVerified(server, person)).toBe(true);
  expect(mails.map(({ subject }) => subject)).toEqual(["Reset your iPIM password", "Your iPIM password was changed"]);
});

test("the way back leads to no other site", async () => {
  const { server, mails } = startSelfService();
  const [person, browser] = [await addPerson(), browserOf(server)];
  const page = await browser.open(`${ISSUER}/reset?return_to=${encodeURIComponent("https://elsewhere.test/?a")}`);
  expect((await page.submit({ username: person.nickname })).links).toEqual([]);
  expect((await choose(await browser.open(linkIn(mails[0])))).links).toEqual(["/iPIM/account"]);
});

test("the reply to Forgot password, and the trips it waits for, are the same for every kind of name", async () => {
  const { server, api, mails } = startSelfService();
  const [person, bare, disabled, removed] = [
    await addPerson(),
    await addPerson({ email: undefined }),
    await addPerson(),
    await addPerson(),
  ];
  await api("PATCH", `/users/${disabled.nickname}`, { active: false });
  await api("PATCH", `/users/${removed.nickname}`, { password: null });
  const client = await addClient({ email: "client@example.test" });
  const page = await browserOf(server).open(`${ISSUER}/reset`);
  const seen = new Set();
  for (const username of [
    person.email,
    "nobody",
    "no@example.test",
    ...[person, bare, disabled, removed, client].map(({ nickname }) => nickname),
  ]) {
    const reply = {};
    const waits = await server.waitedFor(async () => Object.assign(reply, await page.submit({ username })));
    const headers = [...reply.headers].filter(([name]) => name !== "x-request-id");
    seen.add(JSON.stringify([reply.status, headers, reply.html, waits]));
  }
  expect([...seen]).toEqual([expect.stringMatching(/^\[200.*Check your mail.*"primary":1,/s)]);
  expect(mails.map(({ to }) => to)).toEqual([person.email, person.email]);
});

test("an account gets three reset mails an hour, and an address a limited number of requests", async () => {
  const { server, mails } = startSelfService({ THROTTLE_SOURCE_TRIES: "5" });
  const person = await addPerson();
  const statuses = [];
  for (let n = 0; n < 6; n++) statuses.push((await askForReset(browserOf(server), person.nickname)).status);
  expect([statuses, mails.length]).toEqual([[200, 200, 200, 200, 200, 429], 3]);
  const other = startSelfService();
  await askForReset(browserOf(other.server), person.email);
  expect(other.mails).toEqual([]);
  advanceClock(3601);
  await askForReset(browserOf(server), person.nickname);
  expect(mails).toHaveLength(4);
});

test("without mail the page says whom to ask", async () => {
  const { server } = startSelfService({ EMAIL: undefined, SUPPORT_CONTACT: "the help desk" });
  const page = await browserOf(server).open(`${ISSUER}/reset`);
  expect([page.text, page.input("username")]).toEqual([expect.stringContaining("ask the help desk"), undefined]);
});

test("the first of two links outlives a scanner and a refused password, works in another browser, and spends both", async () => {
  const { server, mails } = startSelfService();
  const person = await addPerson();
  for (const _ of [1, 2]) await askForReset(browserOf(server), person.nickname);
  const [first, second] = mails.map(linkIn);
  for (const method of ["HEAD", "GET"]) expect((await server.fetch(first, { method })).status).toBe(200);
  const page = await browserOf(server).open(first);
  expect((await choose(page, "short")).status).toBe(400);
  expect((await page.submit({ csrf: "stale", password: NEW_PASSWORD })).status).toBe(403);
  expect((await choose(page)).text).toContain("Your password is set");
  for (const link of [first, second]) expect((await browserOf(server).open(link)).text).toContain("no longer works");
});

test("a double click sets the password once, and another password from an old tab is not said to be set", async () => {
  const { server, api, mails } = startSelfService();
  const person = await addPerson();
  const page = await browserOf(server).open((await invite(api, person)).body.url);
  for (const reply of [...(await Promise.all([choose(page), choose(page)])), await choose(page)])
    expect(reply.text).toContain("Your password is set");
  expect(mails).toHaveLength(1);
  expect((await choose(page, "quite another password")).text).toContain("no longer works");
  expect(await signsIn(server, person, NEW_PASSWORD)).toBe(true);
});

test.each([
  ["its time is up", () => advanceClock(3600)],
  ["the password changes", (patch) => patch({ password: "set by an administrator" })],
  [
    "the address changes, even back",
    async (patch, { email }) => [await patch({ email: "x@example.test" }), await patch({ email })],
  ],
  ["the account was disabled", async (patch) => [await patch({ active: false }), await patch({ active: true })]],
])("a link dies when %s", async (_, change) => {
  const { server, api, mails } = startSelfService();
  const [person, browser] = [await addPerson(), browserOf(server)];
  await askForReset(browser, person.nickname);
  const page = await browser.open(linkIn(mails[0]));
  await change((body) => api("PATCH", `/users/${person.nickname}`, body), person);
  const reply = await choose(page);
  expect([reply.status, reply.text]).toEqual([400, expect.stringContaining("no longer works")]);
  expect(await signsIn(server, person, NEW_PASSWORD)).toBe(false);
});

test("a reset neither removes nor skips a second factor", async () => {
  const { server, mails } = startSelfService();
  const [person, browser] = [await addPerson(), browserOf(server)];
  const { seed } = await addTotp(await signedIn(server, person));
  await askForReset(browser, person.nickname);
  await choose(await browser.open(linkIn(mails.at(-1))));
  for (const path of ["", "/totp", "/passkey", "/password"])
    expect((await browser.open(ACCOUNT + path)).text).toContain("Confirm that it is you");
  expect((await (await loginPage(server, {}, browser)).submit({ code: codeOf(seed) })).answer).toHaveProperty("code");
});
