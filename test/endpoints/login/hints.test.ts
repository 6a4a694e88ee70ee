import { expect, test } from "vitest";
import { authorizeUrl, logIn } from "../../support/flows.ts";
import { signedIn } from "../../support/logout.ts";
import { rows, startServer, useDemoData } from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

test("a login_hint for another person gets the login page, or login_required, and never this person's code", async () => {
  const { browser, client, person } = await signedIn();
  await rows("UPDATE accounts SET email = 'own@example.test' WHERE id = ?", person.id);
  const open = (params) => browser.open(authorizeUrl(client, params));
  for (const login_hint of [person.nickname.toUpperCase(), "Own@Example.test"])
    expect((await open({ login_hint })).answer).toHaveProperty("code");
  expect((await open({ login_hint: "editor", prompt: "none" })).answer.error).toBe("login_required");
  const page = await open({ login_hint: "editor" });
  expect(page.input("username").value).toBe("editor");
  expect((await page.submit(typed(person))).answer).toHaveProperty("code");
});

test("prompt=consent asks after a fresh login too, whatever the hint said", async () => {
  const page = await logIn(startServer(), { params: { prompt: "consent", login_hint: "someone" } });
  expect(page).toMatchObject({ location: null, text: expect.stringMatching("It asks for") });
  expect((await page.submit({ decision: "allow" })).answer).toHaveProperty("code");
});
