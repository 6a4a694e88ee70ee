// Reset links and second-factor codes, each used at two locations at once.
import assert from "node:assert/strict";
import { verifyPassword } from "../../../src/model/hashes.ts";
import { factorTriesOf, nameHashOf } from "../../../src/store/throttle.ts";
import { codeOf, recoveryCodesOn, seedOn } from "../../support/authenticators.ts";
import { authorizeUrl, browserOf } from "../../support/flows.ts";
import { unixNow } from "../../support/keys.ts";
import { ISSUER, rows } from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";
import { pickFrom } from "../rules.ts";
import { DAY, HOUR } from "../world.ts";

const stepAt = (offset) => Math.floor((unixNow() + offset) / 30);
const twoBrowsers = (world, { isolate }) => [0, 1].map((next) => browserOf(pickFrom(world.isolates, isolate + next)));

export async function enrol({ healthy, careful }) {
  const browser = browserOf(healthy);
  await (await browser.open(`${ISSUER}/account`)).submit(typed(careful));
  const page = await browser.open(`${ISSUER}/account/totp`);
  const seed = seedOn(page);
  const recoveryCodes = recoveryCodesOn(await page.submit({ code: codeOf(seed) }));
  Object.assign(careful, { seed, recoveryCodes, usedCodes: new Set(), lastStep: stepAt(0) });
}

/** An invitation, or "Forgot password?". A fault may lose the mail, but a link that arrives is good. */
export async function sendLink(world, server, { variant }) {
  const person = world.forgetful;
  if (!world.take(person)) return undefined;
  const keep = (url, seconds) => person.links.push({ url, epoch: person.epoch, endsAt: unixNow() + seconds });
  if (variant < 4) {
    keep((await world.administer(server, "POST", `/users/${person.nickname}/invitation`, {})).url, 7 * DAY);
  } else {
    const page = await browserOf(server).open(`${ISSUER}/reset`);
    await world.insist(() => page.submit({ username: person.nickname }));
  }
  return () => {
    for (const url of world.mails.splice(0).flatMap(({ text }) => text.match(/https:\S+/) ?? [])) keep(url, HOUR);
  };
}

export async function voidLinks(world, server, { variant }) {
  const person = world.forgetful;
  if (!world.take(person)) return undefined;
  const changes = variant < 4 ? [{ active: false }, { active: true }] : [{ email: null }, { email: person.email }];
  for (const change of changes) await world.administer(server, "PATCH", `/users/${person.nickname}`, change);
  return () => person.epoch++;
}

/** Two people hold the same link or two links. If one is good, exactly one sets the password, and only they are told so. */
export async function useLinks(world, _server, command) {
  const person = world.forgetful;
  if (person.links.length === 0 || !world.take(person)) return undefined;
  const storedHash = async () =>
    (await rows("SELECT password_hash FROM accounts WHERE id = ?", person.id))[0].password_hash;
  const before = await storedHash();
  const uses = await Promise.all(
    twoBrowsers(world, command).map(async (browser, index) => {
      const link = pickFrom(person.links.slice(-2), command.pick >> index);
      const password = crypto.randomUUID();
      let page = await world.insist(() => browser.open(link.url));
      if (page.input("password")) page = await world.insist(() => page.submit({ password, repeat: password }));
      return { password, good: link.epoch === person.epoch && unixNow() < link.endsAt, set: page.status === 200 };
    }),
  );
  return async () => {
    const [winner, ...others] = uses.filter(({ set }) => set);
    assert.deepEqual(
      [winner?.good, others],
      [uses.some(({ good }) => good) || undefined, []],
      "a good link works once",
    );
    const after = await storedHash();
    assert(
      winner ? await verifyPassword(winner.password, after) : after === before,
      "the password is as the page said",
    );
    if (winner) person.epoch++;
    world.count(winner ? "linksUsed" : "linksRefused");
  };
}

/** Two browsers know the password and send the same code. A fresh one lets exactly one in, and a used one neither. */
export async function enterCode(world, _server, command) {
  const person = world.careful;
  if (!world.take(person)) return undefined;
  const recovery = command.variant < 2;
  const offset = pickFrom([-30, 0, 0, 30], command.pick);
  const code = recovery ? pickFrom(person.recoveryCodes, command.pick % 3) : codeOf(person.seed, offset);
  const url = authorizeUrl(world.portal, { scope: "client:1" });
  const outcomes = await Promise.all(
    twoBrowsers(world, command).map(async (browser) => {
      const login = await world.insist(() => browser.open(url));
      const page = await world.insist(() => login.submit(typed(person)));
      assert(page.input("code"), "the password alone gets nothing");
      const reply = await world.insist(() => page.submit({ code }));
      const again = await world.insist(() => browser.open(url));
      assert.equal("code" in again.answer, "code" in reply.answer, "the session is as strong as its page said");
      return reply;
    }),
  );
  return async () => {
    const fresh = recovery ? !person.usedCodes.has(code) : stepAt(offset) > person.lastStep;
    const passed = outcomes.filter(({ answer }) => answer.code).length;
    // A try that met a fault may stay counted.
    const blocked = world.faultsInStep > 0 && outcomes.some(({ status }) => status === 429);
    if (passed > 0 || !blocked) assert.equal(passed, Number(fresh), "a code works once");
    if (passed && recovery) person.usedCodes.add(code);
    else if (passed) person.lastStep = stepAt(offset);
    await rows("DELETE FROM throttle WHERE name_hash = ?", nameHashOf(factorTriesOf(person.nickname)));
    world.count(passed ? "factorsPassed" : "factorsRefused");
  };
}
