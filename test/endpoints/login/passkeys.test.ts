import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { softPasskey } from "../../support/authenticators.ts";
import { bearer, browserOf, check, exchange, logIn } from "../../support/flows.ts";
import {
  ACCOUNT,
  addPasskey,
  addPerson,
  loginPage,
  press,
  signedIn,
  startSelfService,
  usePasskey,
} from "../../support/self-service.ts";
import { advanceClock, useDemoData } from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

async function enrolled(options, fields) {
  const started = startSelfService();
  const person = await addPerson(fields);
  const browser = await signedIn(started.server, person);
  return { ...started, person, browser, passkey: await addPasskey(browser, softPasskey(options)) };
}

const amrOf = async (server, { answer }) => decodeJwt((await exchange(server, answer.code)).body.access_token).amr;
const expectRefused = ({ text }, what) => expect(text, what).toContain("This passkey was not accepted");

test("the login page has no script until somebody has a passkey, and then only that one", async () => {
  const before = await loginPage(startSelfService().server);
  expect(before.html + before.headers.get("Content-Security-Policy")).not.toMatch(/<script|script-src/);
  const after = await loginPage((await enrolled()).server);
  expect(after.headers.get("Content-Security-Policy")).toMatch(/^default-src 'none'; script-src 'sha256-[^' ]+'; /);
  expect(after.input("username").autocomplete).toBe("username webauthn");
});

test("a key that verified nobody when it was added is never a whole login, and nor is an answer that names nobody", async () => {
  const { server, person, browser, passkey } = await enrolled();
  const [key, page] = [softPasskey(), await browser.open(`${ACCOUNT}/passkey`)];
  await page.submit({ passkey: key.create(page.passkey, { verified: false }) });
  expectRefused(await usePasskey(await loginPage(server), key));
  expectRefused(await usePasskey(await loginPage(server), passkey, { userHandle: "" }));
  const step = await (await loginPage(server)).submit(typed(person));
  expect(await amrOf(server, await usePasskey(step, key))).toEqual(["pwd", "swk", "mfa"]);
});

test("a synced passkey, whose counter stays 0, is a whole login that passes by the password's check and throttle", async () => {
  const { server, passkey } = await enrolled();
  for (const _ of [1, 2]) {
    const page = await loginPage(server);
    server.d1.trips.length = 0;
    const reply = await usePasskey(page, passkey);
    expect(JSON.stringify(server.d1.trips)).not.toContain("throttle");
    expect(await amrOf(server, reply)).toEqual(["swk", "mfa"]);
  }
});

test("a key that does not verify its user is a second factor only, and only for its owner", async () => {
  const { server, person, passkey } = await enrolled({ synced: false });
  expectRefused(await usePasskey(await loginPage(server), passkey, { verified: false }));
  const page = await logIn(server, { person });
  expectRefused(await usePasskey(page, (await enrolled()).passkey));
  expect(await amrOf(server, await usePasskey(page, passkey, { verified: false }))).toEqual(["pwd", "hwk", "mfa"]);
});

test("an answer that is wrong in any part is refused", async () => {
  const { server, passkey } = await enrolled({ synced: false });
  await usePasskey(await loginPage(server), passkey);
  const page = await loginPage(server);
  const faults = [
    { origin: "https://elsewhere.test" },
    { rpId: "elsewhere.test" },
    { signed: "other" },
    { userHandle: "b3RoZXI" },
    { counter: 2 },
  ];
  for (const fault of faults) expectRefused(await usePasskey(page, passkey, fault), JSON.stringify(fault));
  const foreign = passkey.get((await loginPage(server)).passkey);
  for (const answer of [foreign, softPasskey().get(page.passkey), "", "null", "{", '{"id":{}}'])
    expectRefused(await page.form("data-passkey").submit({ passkey: answer }), answer);
  advanceClock(3601);
  expectRefused(await usePasskey(page, passkey), "an old challenge");
});

test("an answer works once in all locations, and its challenge is no token", async () => {
  const { server, passkey } = await enrolled();
  const [browser, thief] = [browserOf(server), browserOf(startSelfService().server)];
  const page = await loginPage(server, {}, browser);
  for (const cookie of browser.cookies) thief.cookies.set(...cookie);
  const answer = { passkey: passkey.get(page.passkey) };
  expect((await page.form("data-passkey").submit(answer)).answer).toHaveProperty("code");
  expectRefused(await (await loginPage(server, {}, thief)).form("data-passkey").submit(answer));
  const challenge = Buffer.from(page.passkey.challenge, "base64url").toString();
  expect([decodeJwt(challenge).sub, (await check(server, bearer(challenge))).status]).toEqual([undefined, 401]);
});

test("a reload of the page after a passkey login shows it again, and agrees to nothing", async () => {
  const { server, passkey } = await enrolled();
  const page = await loginPage(server, { prompt: "consent" });
  const answer = { passkey: passkey.get(page.passkey) };
  await page.form("data-passkey").submit(answer);
  expect((await (await page.form("data-passkey").submit(answer)).follow()).text).toContain("It asks for");
});

test("a passkey ends with its removal, and rests while its account is disabled", async () => {
  const [removed, disabled] = [await enrolled(), await enrolled()];
  await press(await removed.browser.open(ACCOUNT), "remove-factor");
  await disabled.api("PATCH", `/users/${disabled.person.nickname}`, { active: false });
  for (const { server, passkey } of [removed, disabled])
    expectRefused(await usePasskey(await loginPage(server), passkey));
});

test("a registration must be for this site and session, and cannot take over another person's passkey", async () => {
  const { server, api, passkey: taken, browser: owner } = await enrolled();
  const person = await addPerson();
  const page = await (await signedIn(server, person)).open(`${ACCOUNT}/passkey`);
  const passkey = softPasskey();
  const answers = [
    passkey.create(page.passkey, { origin: "https://elsewhere.test" }),
    passkey.create((await owner.open(`${ACCOUNT}/passkey`)).passkey),
    taken.create(page.passkey),
    "{}",
  ];
  for (const answer of answers) expectRefused(await page.submit({ passkey: answer }));
  // An attestation is dropped unread.
  const good = {
    name: "<i>Key</i>",
    passkey: passkey.create(page.passkey, { fmt: "android-key", statement: [["x5c", []]] }),
  };
  for (const _ of [1, 2]) expect((await (await page.submit(good)).follow()).text).toContain("Passkey: <i>Key</i>");
  expect((await api("GET", `/users/${person.nickname}/factors`)).body.items).toHaveLength(1);
});
