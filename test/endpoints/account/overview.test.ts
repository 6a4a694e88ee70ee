import { expect, test } from "vitest";
import { expectProblem } from "../../support/admin.ts";
import { browserOf, getTokens, logIn, passwordGrant, refresh } from "../../support/flows.ts";
import {
  ACCOUNT,
  addPasskey,
  addPerson,
  addTotp,
  choose,
  NEW_PASSWORD,
  press,
  signedIn,
  startSelfService,
  usePasskey,
} from "../../support/self-service.ts";
import { advanceClock, ISSUER, useDemoData } from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

const isSignedIn = async (browser) => (await browser.open(ACCOUNT)).text.includes("Signed-in browsers");

test("a new password keeps this browser, ends all else, is mailed, and survives a double click", async () => {
  const { server, mails } = startSelfService();
  const person = await addPerson();
  const [browser, other] = [await signedIn(server, person), await signedIn(server, person)];
  const { refresh_token } = await getTokens(server, { person, browser: browserOf(server) });
  const page = await browser.open(`${ACCOUNT}/password`);
  for (const reply of await Promise.all([choose(page), choose(page)]))
    expect((await reply.follow()).text).toContain("Your password has been changed");
  expect([await isSignedIn(other), (await refresh(server, refresh_token)).status]).toEqual([false, 400]);
  expect((await passwordGrant(server, person)).status).toBe(400);
  expect((await passwordGrant(server, { ...person, password: NEW_PASSWORD })).status).toBe(200);
  expect(mails[0]).toMatchObject({ to: person.email, subject: "Your iPIM password was changed" });
});

test("changing a credential needs a login within ten minutes, and looking does not", async () => {
  const { server, api, mails } = startSelfService();
  const person = await addPerson();
  const browser = await signedIn(server, person);
  const passkey = await addPasskey(browser);
  const form = await browser.open(`${ACCOUNT}/password`);
  advanceClock(600);
  const page = await browser.open(ACCOUNT);
  const replies = [await choose(form), await press(page, "remove-factor"), await press(page, "renew-codes")];
  for (const path of ["totp", "passkey"]) replies.push(await browser.open(`${ACCOUNT}/${path}`));
  for (const reply of replies) expect(reply.text).toContain("needs a recent sign-in");
  expect((await (await usePasskey(replies[1], passkey)).follow()).text).toContain("Nothing has been changed yet");
  expect((await api("GET", `/users/${person.nickname}/factors`)).body).toMatchObject({
    items: [{}],
    recoveryCodesLeft: 0,
  });
  expect(mails).toHaveLength(1);
});

test("a language that the address names is kept in the links", async () => {
  const browser = await signedIn(startSelfService().server, await addPerson());
  const { html } = await browser.open(`${ACCOUNT}?ui_locales=de`);
  for (const page of ["password", "passkey", "totp"]) expect(html).toContain(`/account/${page}?ui_locales=de"`);
});

test("a person ends a session and disconnects an application, but nobody else's and not from a foreign page", async () => {
  const { server, api } = startSelfService();
  const [person, stranger] = [await addPerson(), await addPerson()];
  const firefox = browserOf(server, { "User-Agent": "Mozilla/5.0 (X11; Linux x86_64) Gecko/20100101 Firefox/140.0" });
  const { refresh_token } = await getTokens(server, { person, browser: firefox });
  const [{ id }] = (await api("GET", `/users/${person.nickname}/sessions`)).body.items;
  const theirs = await (await signedIn(server, stranger)).open(ACCOUNT);
  await theirs.submit({ action: "end-session", id });
  const browser = await signedIn(server, person);
  const page = await browser.open(ACCOUNT);
  expect((await page.submit({ action: "end-session", id }, { Origin: "https://elsewhere.test" })).status).toBe(403);
  expect(await isSignedIn(firefox)).toBe(true);

  for (const _ of [1, 2]) expect((await press(page, "end-session", "Firefox")).answer).toEqual({ done: "session" });
  expect(await isSignedIn(firefox)).toBe(false);
  expect((await (await press(page, "disconnect")).follow()).text).toContain("No application is connected");
  expect((await refresh(server, refresh_token)).status).toBe(400);
  expect((await press(page, "end-session", "this browser")).text).toContain("You are signed out");
  expect(await isSignedIn(browser)).toBe(false);
});

test("recent activity is the person's own, newest first", async () => {
  const { server } = startSelfService();
  const person = await addPerson();
  await logIn(server, { person: { ...person, password: "wrong" } });
  await logIn(server);
  advanceClock(1);
  const { text } = await (await signedIn(server, person)).open(ACCOUNT);
  expect(text.split("Recent activity")[1].match(/Signed in|A sign-in failed/g)).toEqual([
    "Signed in",
    "A sign-in failed",
  ]);
});

test("the last factor goes with its recovery codes, unless the account must have one", async () => {
  const { server, api, mails } = startSelfService();
  const person = await addPerson();
  const path = `/users/${person.nickname}`;
  const browser = await signedIn(server, person);
  await addTotp(browser);
  const page = await browser.open(ACCOUNT);
  await api("PATCH", path, { requireSecondFactor: true });
  expect((await (await press(page, "remove-factor")).follow()).text).toContain("Add another one");
  await api("PATCH", path, { requireSecondFactor: false });
  for (const _ of [1, 2]) expect((await press(page, "remove-factor")).answer).toEqual({ done: "removed" });
  expect((await api("GET", `${path}/factors`)).body).toEqual({ items: [], recoveryCodesLeft: 0 });
  expect(mails.map(({ subject }) => subject)).toEqual(["A second factor was added", "A second factor was removed"]);
});

test("an administrator ends a session and resets factors, which signs out, is audited and is mailed", async () => {
  const { server, api, mails } = startSelfService();
  const person = await addPerson();
  const path = `/users/${person.nickname}`;
  const first = await signedIn(server, person);
  const [{ id }] = (await api("GET", `${path}/sessions`)).body.items;
  expect((await api("DELETE", `${path}/sessions/${id}`)).status).toBe(204);
  expectProblem(await api("DELETE", `${path}/sessions/${id}`), 404);
  expect(await isSignedIn(first)).toBe(false);

  const browser = await signedIn(server, person);
  await addTotp(browser);
  await addPasskey(browser);
  expect((await api("DELETE", `${path}/factors`)).status).toBe(204);
  expect(await isSignedIn(browser)).toBe(false);
  expect((await logIn(server, { person })).answer).toHaveProperty("code");
  expect((await api("GET", "/audit?event=factor.reset")).body.items).toMatchObject([
    { actor: "admin", target: person.nickname },
  ]);
  expect(mails.at(-1).subject).toBe("Your second factors were reset");
});

test.each(["https://elsewhere.test/", "//elsewhere.test", "/iPIM/account/../logout", "/iPIM/account\\@x"])(
  "the account's login does not lead on to %s",
  async (next) => {
    const page = await browserOf(startSelfService().server).open(
      `${ISSUER}/account/sign-in?${new URLSearchParams({ next })}`,
    );
    expect((await page.submit(typed(await addPerson()))).location).toBe("/iPIM/account");
  },
);
