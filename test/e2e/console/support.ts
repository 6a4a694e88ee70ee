import { afterAll, onTestFinished } from "vitest";
import { startLiveServer } from "../../support/live-server.ts";
import { launchChromium } from "../support/chromium.ts";

/** A server and a browser for one test file. `signIn` gives a page at the console, and its console errors. */
export async function startConsole(options) {
  const server = await startLiveServer(options);
  const chromium = await launchChromium();
  afterAll(() => Promise.all([chromium.close(), server.close()]));

  async function newPage(contextOptions) {
    const context = await chromium.newContext(contextOptions);
    onTestFinished(() => context.close());
    return context.newPage();
  }

  async function signIn(contextOptions) {
    const page = await newPage(contextOptions);
    const errors = [];
    page.on(
      "console",
      (message) => /Content Security Policy|Blocked/.test(message.text()) && errors.push(message.text()),
    );
    page.on("pageerror", (error) => errors.push(error.message));
    await page.goto(`${server.issuer}/admin`);
    await page.locator("#username").fill("admin");
    await page.locator("#password").fill("admin-password");
    await page.keyboard.press("Enter");
    await page.locator(".tiles").waitFor();
    return { page, errors };
  }

  return { server, newPage, signIn };
}
