import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { codeOf, wrongCodeOf } from "../support/authenticators.ts";
import { browserOf, logIn } from "../support/flows.ts";
import {
  ACCOUNT,
  addPasskey,
  addPerson,
  addTotp,
  askForReset,
  choose,
  linkIn,
  loginPage,
  press,
  signedIn,
  startSelfService,
  usePasskey,
} from "../support/self-service.ts";
import { useDemoData } from "../support/server.ts";

useDemoData();

test("no statement behind links, factors and the account page scans a table", async () => {
  const { server, api, mails } = startSelfService();
  const person = await addPerson();
  const path = `/users/${person.nickname}`;
  const browser = await signedIn(server, { ...person, nickname: person.email });
  const { seed, recoveryCodes } = await addTotp(browser);
  const passkey = await addPasskey(browser);
  await usePasskey(await loginPage(server), passkey);
  await usePasskey(await logIn(server, { person }), passkey);
  for (const code of [wrongCodeOf(seed), codeOf(seed), recoveryCodes[0]])
    await (await logIn(server, { person })).submit({ code });
  const page = await browser.open(ACCOUNT);
  await api("PATCH", path, { requireSecondFactor: true });
  for (const action of ["renew-codes", "remove-factor"]) await press(page, action);
  for (const action of ["disconnect", "end-session"]) await page.submit({ action, id: "other" });
  await choose(await browser.open(`${ACCOUNT}/password`));
  await askForReset(browser, person.email);
  await choose(await browserOf(server).open(linkIn(mails.at(-1))));
  await api("POST", `${path}/invitation`, {});
  await api("DELETE", `${path}/factors`);

  const statements = new Map(server.d1.trips.flat().map((statement) => [statement.text, statement]));
  const scans = [];
  for (const { text, values } of statements.values()) {
    const { results } = await env.DB.prepare(`EXPLAIN QUERY PLAN ${text}`)
      .bind(...values)
      .all();
    // What may be walked: a JSON list, a constant, a bounded subquery's result, and a table of at most one row.
    const walked =
      /^SCAN (?!.*VIRTUAL TABLE|CONSTANT ROW|\(subquery-\d+\)$|(owner|caller|verdict|told|admitted_change( EXISTS)?)$)|AUTOMATIC/;
    scans.push(
      ...results.filter(({ detail }) => walked.test(detail)).map(({ detail }) => `${detail}: ${text.slice(0, 200)}`),
    );
  }
  expect(scans).toEqual([]);
});
