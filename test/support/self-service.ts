// A server with mail and DATA_KEY, and the steps by which people look after their sign-in.
import { expect } from "vitest";
import { callerOf } from "./admin.ts";
import { codeOf, recoveryCodesOn, seedOn, softPasskey } from "./authenticators.ts";
import { NO_LIMITERS } from "./faults.ts";
import { startFaultyServer } from "./faulty-server.ts";
import { authorizeUrl, browserOf } from "./flows.ts";
import { addAccount, advanceClock, ISSUER, PORTAL } from "./server.ts";
import { typed } from "./user-agent.ts";

export const ACCOUNT = `${ISSUER}/account`;
export const DATA_KEY = "a-data-key-that-is-only-for-these-tests";
export const NEW_PASSWORD = "lantern orbit pebble";

export function startSelfService(overrides = {}) {
  const mails = [];
  const EMAIL = { send: async (mail) => void mails.push(mail) };
  const server = startFaultyServer({ DATA_KEY, EMAIL, MAIL_FROM: "auth@auth.test", ...NO_LIMITERS, ...overrides });
  return { server, api: callerOf(server), mails };
}

export const addPerson = (fields) => addAccount({ email: `${crypto.randomUUID()}@example.test`, ...fields });

export const linkIn = (mail) => /https:\S+/.exec(mail.text)[0];

export const askForReset = async (browser, username) => (await browser.open(`${ISSUER}/reset`)).submit({ username });

export const choose = (page, password = NEW_PASSWORD) => page.submit({ password, repeat: password });

/** A browser in which the person has signed in with their password. */
export async function signedIn(server, person, browser = browserOf(server)) {
  expect((await (await browser.open(ACCOUNT)).submit(typed(person))).status).toBe(303);
  return browser;
}

/** Sets up an authenticator app, and moves the clock on to its next code. */
export async function addTotp(browser) {
  const page = await browser.open(`${ACCOUNT}/totp`);
  const seed = seedOn(page);
  const recoveryCodes = recoveryCodesOn(await page.submit({ code: codeOf(seed) }));
  expect(recoveryCodes).toHaveLength(10);
  advanceClock(30);
  return { seed, recoveryCodes };
}

export async function addPasskey(browser, passkey = softPasskey()) {
  const page = await browser.open(`${ACCOUNT}/passkey`);
  expect((await page.submit({ passkey: passkey.create(page.passkey) })).answer).toEqual({ done: "passkey" });
  return passkey;
}

export const usePasskey = (page, passkey, overrides) =>
  page.form("data-passkey").submit({ passkey: passkey.get(page.passkey, overrides) });

export const loginPage = (server, params, browser = browserOf(server)) => browser.open(authorizeUrl(PORTAL, params));

/** Presses one of the account page's buttons, in the row whose form holds `text`. */
export const press = (page, action, text = "") => page.form(`value="${action}"`, text).submit({ action });
