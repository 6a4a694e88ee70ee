import { expect, test } from "vitest";
import { logIn, passwordGrant } from "../../support/flows.ts";
import { ACCOUNT, addPerson, choose, signedIn, startSelfService } from "../../support/self-service.ts";
import { useDemoData } from "../../support/server.ts";

useDemoData();

async function changing(overrides, fields) {
  const { server, api } = startSelfService(overrides);
  const person = await addPerson(fields);
  return { server, api, person, page: await (await signedIn(server, person)).open(`${ACCOUNT}/password`) };
}

test("a chosen password is refused, with the cause, if it is short, common or personal", async () => {
  const { page } = await changing({}, { nickname: "maria.musterfrau", email: "maria@muster.example" });
  const refused = {
    "too short": ["fourteen chars", "🔑🌍🌱🐝🍋🚲🎈🧭🪁🦉", ""],
    "too long": ["long enough ".repeat(100)],
    "too common": [
      "passwordpassword",
      "passwordpassword1",
      "password password",
      "aaaaaaaaaaaaaaab",
      "1234567890123456",
      "a".repeat(20),
      "Password123456789!",
      "qwertzuiopasdfgh",
      " ".repeat(15),
    ],
    "your nickname": ["Maria.Musterfrau", "maria.musterfrau2026!", "maria@muster.example"],
    "cannot be used": ["a line\nbreak in the password"],
  };
  for (const [cause, passwords] of Object.entries(refused)) {
    for (const password of passwords) {
      const { status, text } = await choose(page, password);
      expect([status, text], password).toEqual([400, expect.stringContaining(cause)]);
    }
  }
  expect((await page.submit({ password: "lantern orbit pebble", repeat: "lantern" })).text).toContain("differ");
});

test.each([
  " onlylowercase and spaces ",
  "839201748561029",
  "Grüße aus Köln 🌍".normalize("NFD"),
  "tree fog 7 ".repeat(5) + "x".repeat(200),
])("there are no composition rules, and nothing is cut off (%#)", async (password) => {
  const { server, person, page } = await changing();
  expect((await choose(page, password)).status).toBe(303);
  expect((await passwordGrant(server, { ...person, password: password.normalize("NFC") })).status).toBe(200);
  expect((await passwordGrant(server, { ...person, password: password.slice(0, -2) })).status).toBe(400);
});

test("the minimum is a setting, and does not bind an administrator", async () => {
  const { server, api, person, page } = await changing({ PASSWORD_MIN_LENGTH: "8" });
  expect((await choose(page, "iloveyou")).text).toContain("too common");
  expect((await choose(page, "elk vase")).status).toBe(303);
  await api("PATCH", `/users/${person.nickname}`, { password: "1234" });
  expect((await passwordGrant(server, { ...person, password: "1234" })).status).toBe(200);
});

test("an address signs in when one account has it and no nickname is spelt so", async () => {
  const { server } = startSelfService();
  for (const email of ["sole@x.test", "twice@x.test", "Twice@x.test", "taken@x.test"]) await addPerson({ email });
  await addPerson({ nickname: "taken@x.test", password: "another" });
  const signsIn = async (nickname, password = "right") =>
    "code" in (await logIn(server, { person: { nickname, password } })).answer;
  expect([
    await signsIn(" Sole@X.test "),
    await signsIn("twice@x.test"),
    await signsIn("taken@x.test"),
    await signsIn("taken@x.test", "another"),
  ]).toEqual([true, false, false, true]);
});

test("nickname and address share one throttle", async () => {
  const { server } = startSelfService({ THROTTLE_SOURCE_TRIES: "2" });
  const person = await addPerson();
  const names = [person.nickname, person.email];
  for (const nickname of names) await logIn(server, { person: { nickname, password: "wrong" } });
  for (const nickname of names) expect((await logIn(server, { person: { ...person, nickname } })).status).toBe(429);
});
