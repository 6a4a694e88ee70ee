import { join } from "node:path";
import axe from "axe-core";
import { expect, test } from "vitest";
import { admin, choose, issuer, mailedLink, NEW_PASSWORD, oathtool, seedOn, startScene, tabTo } from "./support.ts";

const WITHOUT_SCRIPTS = { javaScriptEnabled: false };

test("an invited person sets a password and the authenticator that they need, without JavaScript", async () => {
  const { person, page, portal, logIn, arrive } = await startScene({
    person: { password: undefined, requireSecondFactor: true },
    browser: WITHOUT_SCRIPTS,
  });
  await admin("POST", `/users/${person.nickname}/invitation`, { send: true });
  await page.goto(await mailedLink(person));
  await choose(page);
  await page.getByText("Your password is set").waitFor();
  await page.goto(portal());
  const seed = await seedOn(page);
  await page.reload();
  await page.locator("#code").fill(oathtool(seed, "now"));
  await page.keyboard.press("Enter");
  const recoveryCode = await page.locator(".codes li").first().innerText();
  await page.reload();
  await page.getByText(recoveryCode).waitFor();
  await tabTo(page, "Continue");
  expect(await arrive()).toEqual(["pwd", "otp", "mfa"]);

  for (const code of [oathtool(seed).replace(/^.../, "$& "), recoveryCode]) {
    await page.goto(portal({ prompt: "login" }));
    await logIn(NEW_PASSWORD);
    await page.locator("#code:focus").fill(code);
    await page.getByRole("button", { name: "Continue" }).dblclick();
    expect(await arrive()).toContain("mfa");
  }
});

test("a person who forgot the password gets back to the portal by keyboard, through another tab", async () => {
  const { person, page, portal, arrive } = await startScene({ browser: WITHOUT_SCRIPTS });
  const first = await page.context().newPage();
  await first.goto(portal());
  await tabTo(first, "Forgot password?");
  await first.getByText("we will mail you").waitFor();
  await first.locator("#username:focus").waitFor();
  await first.keyboard.type(`${person.email}\n`);
  await page.goto(await mailedLink(person));
  await choose(page);
  expect(await arrive()).toEqual(["pwd"]);
  await page.goBack();
  await tabTo(page, "Continue");
  expect(await arrive()).toEqual(["pwd"]);
  await tabTo(first, "Back to sign-in");
  await first.waitForURL(/\/callback\?code=/);
});

test("a passkey signs in by its button, by autofill, and as the second factor", async () => {
  const { page, portal, logIn, arrive, touch } = await startScene({ hasPasskeys: true });
  await page.goto(`${issuer}/account`);
  await logIn();
  await tabTo(page, "Add a passkey");
  await page.locator("#name").fill("Laptop");
  await touch(async () => {
    await page.getByRole("button", { name: "Add a passkey" }).dblclick();
    await page.getByText("Passkey: Laptop").waitFor();
  });
  const by = (action) => touch(async () => action().then(arrive));

  // The virtual authenticator picks the passkey as soon as the page offers autofill.
  expect(await by(() => page.goto(portal({ prompt: "login" }), { waitUntil: "commit" }))).toEqual(["hwk", "mfa"]);

  await page.addInitScript("PublicKeyCredential.isConditionalMediationAvailable = undefined");
  await page.goto(portal({ prompt: "login" }));
  expect(await by(() => tabTo(page, "Sign in with a passkey"))).toEqual(["hwk", "mfa"]);

  await page.goto(portal({ prompt: "login" }));
  await logIn();
  expect(await by(() => tabTo(page, "Use a passkey"))).toEqual(["pwd", "hwk", "mfa"]);

  await page.goto(`${issuer}/account`);
  await tabTo(page, "Remove: Laptop");
  await page.getByText("has been removed").waitFor();
  await page.goto(portal({ prompt: "login" }));
  await logIn();
  expect(await arrive()).toEqual(["pwd"]);
});

test("a person who needs a second factor may make it a passkey, and goes on to the portal", async () => {
  const { page, portal, logIn, arrive, touch } = await startScene({
    person: { requireSecondFactor: true },
    hasPasskeys: true,
  });
  await page.goto(portal());
  await logIn();
  await tabTo(page, "Use a passkey instead");
  await touch(async () => {
    await tabTo(page, "Add a passkey");
    await tabTo(page, "Continue");
  });
  expect(await arrive()).toEqual(["pwd", "hwk", "mfa"]);
});

// With SCREENSHOT_DIR set, this also saves each page.
test.each([
  ["en", 1100],
  ["de", 360],
])(
  "in %s at %i px every page fits and keeps to its CSP, and axe finds no violation in light or dark",
  { timeout: 300_000 },
  async (locale, width) => {
    const { person, page, portal, logIn, arrive, touch } = await startScene({
      person: { name: "Maria Musterfrau", requireSecondFactor: true },
      browser: { locale, viewport: { width, height: 680 }, isMobile: width < 500 },
      hasPasskeys: true,
    });
    const blocked = [];
    page.on("console", (message) => message.text().includes("Content Security Policy") && blocked.push(message.text()));

    async function inspect(name, landmark) {
      await page.locator(landmark).first().waitFor();
      await page.waitForLoadState();
      const { lang, scrollWidth } = await page
        .locator("html")
        .evaluate(({ lang, scrollWidth }) => ({ lang, scrollWidth }));
      expect([lang, scrollWidth, blocked], name).toEqual([locale, width, []]);
      await page.evaluate(axe.source);
      for (const colorScheme of ["light", "dark"]) {
        await page.emulateMedia({ colorScheme });
        const violations = await page.evaluate(async () => (await window.axe.run()).violations.map(({ id }) => id));
        expect(violations, `${name}, ${colorScheme}`).toEqual([]);
        const folder = process.env.SCREENSHOT_DIR;
        const path = folder && join(folder, `${locale}-${colorScheme}-${name}.png`);
        if (path) await page.screenshot({ path, caret: "initial", fullPage: true });
      }
    }
    const enter = async (field, text) =>
      page
        .locator(field)
        .fill(text)
        .then(() => page.keyboard.press("Enter"));

    await page.goto(portal());
    await page.locator("a[href*=reset]").click();
    await inspect("forgot", "form[action$=reset]");
    await enter("#username", person.nickname);
    await inspect("sent", ".button");
    await page.goto(await mailedLink(person));
    await choose(page, "passwordpassword");
    await inspect("new-password", "[role=alert]");
    await choose(page);
    await inspect("authenticator", ".qr");
    const seed = await seedOn(page);
    await enter("#code", oathtool(seed, "now"));
    await inspect("recovery-codes", ".codes");
    await page.locator("button").click();
    await arrive();
    await page.goto(await mailedLink(person));
    await inspect("password-set", ".button");
    await page.goto(`${issuer}/reset/link?token=old`);
    await inspect("dead-link", ".button");
    await page.goto(`${issuer}/account/passkey`);
    await inspect("passkey", "#name");
    await touch(() => enter("#name", "Laptop").then(() => page.waitForURL(/done=/)));
    await inspect("account", ".rows");
    await page.goto(portal({ prompt: "login" }));
    await inspect("login-passkey", "[data-passkey]");
    await logIn(NEW_PASSWORD);
    await enter("#code", "12345");
    await inspect("second-factor", "#problem");
  },
);
