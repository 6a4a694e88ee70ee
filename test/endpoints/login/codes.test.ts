import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { callerOf } from "../../support/admin.ts";
import { codeOf, recoveryCodesOn, seedOn, wrongCodeOf } from "../../support/authenticators.ts";
import { browserOf, exchange, logIn, refresh } from "../../support/flows.ts";
import {
  ACCOUNT,
  addPerson,
  addTotp,
  loginPage,
  press,
  signedIn,
  startSelfService,
} from "../../support/self-service.ts";
import { advanceClock, rows, useDemoData } from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

async function enrolled(overrides) {
  const started = startSelfService(overrides);
  const person = await addPerson();
  const browser = await signedIn(started.server, person);
  const step = (server = started.server, params) => logIn(server, { person, params });
  const passes = async (code, server) => "code" in (await (await step(server)).submit({ code })).answer;
  return { ...started, person, browser, step, passes, ...(await addTotp(browser)) };
}

test("the tests' authenticator gives the code of RFC 6238's first vector", () => {
  expect(codeOf("GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", 59.5 - Date.now() / 1000)).toBe("287082");
});

test("tokens say how the person signed in, also after a refresh", async () => {
  const { server, step, seed } = await enrolled();
  const params = { scope: "openid ipim-core.api" };
  const amrs = async ({ answer }) => {
    const { body } = await exchange(server, answer.code);
    const later = (await refresh(server, body.refresh_token)).body;
    return [body.access_token, body.id_token, later.access_token].map((token) => decodeJwt(token).amr.join());
  };
  expect(await amrs(await (await step(server, params)).submit({ code: codeOf(seed) }))).toEqual(
    Array(3).fill("pwd,otp,mfa"),
  );
  expect(await amrs(await logIn(server, { params }))).toEqual(Array(3).fill("pwd"));
});

test("a code works once: with a space, with a leading zero, or from a phone that is 25 seconds behind", async () => {
  const { passes, seed } = await enrolled();
  expect(await passes(codeOf(seed, -30)), "the code of the set-up").toBe(false);
  const spellings = [
    () => codeOf(seed).replace(/^.../, "$& "),
    () => codeOf(seed, -25),
    () => {
      while (!codeOf(seed).startsWith("0")) advanceClock(30);
      return codeOf(seed);
    },
  ];
  for (const spell of spellings) {
    advanceClock(90 - (Math.floor(Date.now() / 1000) % 30));
    const code = spell();
    expect([await passes(code), await passes(code)]).toEqual([true, false]);
  }
  advanceClock(300);
  expect([await passes(codeOf(seed, -60)), await passes(codeOf(seed, 60))]).toEqual([false, false]);
});

test("of five locations that get the same code at once, one accepts it", async () => {
  const { step, seed, recoveryCodes } = await enrolled();
  for (const code of [codeOf(seed), recoveryCodes[0]]) {
    const pages = await Promise.all([1, 2, 3, 4, 5].map(() => step(startSelfService().server)));
    const replies = await Promise.all(pages.map((page) => page.submit({ code })));
    expect(replies.filter(({ answer }) => answer.code)).toHaveLength(1);
  }
});

test("a double click on the code's form signs in, even where the client demands a new login", async () => {
  const { server, step, seed, recoveryCodes } = await enrolled();
  for (const code of [codeOf(seed), recoveryCodes[0]]) {
    const page = await step(server, { prompt: "login" });
    const replies = [
      ...(await Promise.all([page.submit({ code }), page.submit({ code })])),
      await page.submit({ code }),
    ];
    for (const { answer } of replies) expect(answer).toHaveProperty("code");
  }
});

test("ten wrong codes from anywhere block the account's codes for a while, but not a recovery code", async () => {
  const { step, passes, seed, recoveryCodes } = await enrolled();
  const pages = await Promise.all([1, 2, 3].map(() => step(startSelfService().server)));
  const guesses = pages.flatMap((page) => [1, 2, 3, 4].map(() => page.submit({ code: wrongCodeOf(seed) })));
  expect((await Promise.all(guesses)).filter(({ status }) => status === 429)).toHaveLength(2);
  expect((await (await step()).submit({ code: codeOf(seed) })).status).toBe(429);
  expect(await passes(recoveryCodes[0])).toBe(true);
  expect((await pages[0].submit({ code: recoveryCodes[0] })).status, "a used one is a guess").toBe(429);
  advanceClock(901);
  expect(await passes(codeOf(seed))).toBe(true);
});

test("a hundred wrong codes in a row lock the authenticator until a recovery code is used", async () => {
  const { step, passes, seed, recoveryCodes } = await enrolled({ THROTTLE_SECONDS: "1" });
  const page = await step();
  for (let round = 0; round < 10; round++) {
    await Promise.all(Array.from({ length: 10 }, () => page.submit({ code: wrongCodeOf(seed) })));
    advanceClock(2);
  }
  expect((await page.submit({ code: codeOf(seed) })).text).toContain("is locked");
  expect([await passes(recoveryCodes[0]), await passes(codeOf(seed))]).toEqual([true, true]);
});

test("clearing an account's blocks also lifts the block that wrong codes caused", async () => {
  const { server, person, step, passes, seed } = await enrolled();
  const page = await step();
  await Promise.all(Array.from({ length: 10 }, () => page.submit({ code: wrongCodeOf(seed) })));
  expect(await passes(codeOf(seed))).toBe(false);
  expect((await callerOf(server)("DELETE", `/blocks/${person.nickname}`)).status).toBe(204);
  expect(await passes(codeOf(seed))).toBe(true);
});

test("a recovery code works once in any spelling, even without DATA_KEY, and its use is mailed", async () => {
  const {
    passes,
    recoveryCodes: [first, second],
    mails,
  } = await enrolled();
  expect([await passes(` ${first.toLowerCase().replaceAll("-", " ")}`), await passes(first)]).toEqual([true, false]);
  expect(mails.at(-1).subject).toBe("A recovery code was used");
  expect(await passes(second, startSelfService({ DATA_KEY: undefined }).server)).toBe(true);
  expect(await passes((await enrolled()).recoveryCodes[2]), "another person's").toBe(false);
});

test("new recovery codes void the old ones, and a reload shows the same new ones", async () => {
  const { browser, passes, recoveryCodes } = await enrolled();
  const page = await browser.open(ACCOUNT);
  const renewed = recoveryCodesOn(await press(page, "renew-codes"));
  expect(await passes(renewed[0])).toBe(true);
  expect(recoveryCodesOn(await press(page, "renew-codes"))).toEqual(renewed);
  expect([await passes(recoveryCodes[0]), await passes(renewed[0]), await passes(renewed[1])]).toEqual([
    false,
    false,
    true,
  ]);
  expect(recoveryCodesOn(await press(await browser.open(ACCOUNT), "renew-codes"))).not.toContain(renewed[2]);
});

test("an older page neither brings replaced recovery codes back nor shows them", async () => {
  const { server } = startSelfService();
  const browser = await signedIn(server, await addPerson());
  const setup = await browser.open(`${ACCOUNT}/totp`);
  const finish = () => setup.submit({ code: codeOf(seedOn(setup)) });
  await finish();
  const older = await browser.open(ACCOUNT);
  await press(older, "renew-codes");
  const newer = await browser.open(ACCOUNT);
  const newest = recoveryCodesOn(await press(newer, "renew-codes"));
  for (const reply of [await press(older, "renew-codes"), await finish()])
    expect((await reply.follow()).text).toContain("Only the newest ones work");
  expect([newest.length, recoveryCodesOn(await press(newer, "renew-codes"))]).toEqual([10, newest]);
  expect((await browser.open(`${ACCOUNT}/totp`)).text).toContain("This replaces your present app");
});

test("after a required set-up, Back leads on to the portal and not to another set-up", async () => {
  const { server } = startSelfService();
  const [browser, person] = [browserOf(server), await addPerson()];
  await rows("UPDATE accounts SET require_second_factor = 1 WHERE id = ?", person.id);
  const { location } = await (await loginPage(server, {}, browser)).submit(typed(person));
  const open = (kind) => browser.open(`${ACCOUNT}/${kind}${new URL(location, ACCOUNT).search}`);
  const setup = await open("totp");
  await setup.submit({ code: codeOf(seedOn(setup)) });
  for (const kind of ["totp", "passkey"]) {
    const again = await open(kind);
    expect((await again.submit()).answer).toHaveProperty("code");
  }
});

test("neither seed nor recovery code is stored in the clear, and without DATA_KEY the page says so", async () => {
  const { seed, recoveryCodes } = await enrolled();
  const stored = JSON.stringify([await rows("SELECT * FROM factors"), await rows("SELECT * FROM audit")]);
  for (const secret of [seed, recoveryCodes[0], recoveryCodes[0].replaceAll("-", "")])
    expect(stored).not.toContain(secret);
  const browser = await signedIn(startSelfService({ DATA_KEY: undefined }).server, await addPerson());
  expect((await browser.open(`${ACCOUNT}/totp`)).text).toContain("DATA_KEY is not set");
});

test("a set-up keeps its key through a typo, a reload and a new login, and a double click shows the same codes", async () => {
  const { server } = startSelfService();
  const person = await addPerson();
  const browser = await signedIn(server, person);
  const first = await browser.open(`${ACCOUNT}/totp`);
  const seed = seedOn(first);
  expect(seedOn(await first.submit({ code: wrongCodeOf(seed) }))).toBe(seed);
  expect(seedOn(await browser.open(`${ACCOUNT}/totp`))).toBe(seed);
  advanceClock(660);
  const page = await (await (await first.submit({ code: codeOf(seed) })).submit(typed(person))).follow();
  const [one, two] = (await Promise.all([1, 2].map(() => page.submit({ code: codeOf(seed) })))).map(recoveryCodesOn);
  expect([one.length, two]).toEqual([10, one]);
  expect(seedOn(await browser.open(`${ACCOUNT}/totp`))).not.toBe(seed);
});

test("the next person at the same browser is given another key", async () => {
  const { server } = startSelfService();
  const browser = await signedIn(server, await addPerson());
  const seed = seedOn(await browser.open(`${ACCOUNT}/totp`));
  await logIn(server, { browser, person: await addPerson(), params: { prompt: "login" } });
  expect(seedOn(await browser.open(`${ACCOUNT}/totp`))).not.toBe(seed);
});

test("a person who needs a second factor is led through setting one up, and on to the client", async () => {
  const { server, api } = startSelfService();
  const person = await addPerson();
  await api("PATCH", `/users/${person.nickname}`, { requireSecondFactor: true });
  const [browser, rival] = [browserOf(server), browserOf(server)];
  const late = await (await logIn(server, { person, browser: rival })).follow();
  const page = await (await logIn(server, { person, browser, params: { state: "s", prompt: "login" } })).follow();
  const ready = await page.submit({ code: codeOf(seedOn(page)) });
  expect((await ready.submit()).answer).toMatchObject({ state: "s", code: expect.any(String) });
  expect((await late.submit({ code: codeOf(seedOn(late)) })).input("password"), "a set-up left open").toBeDefined();
});
