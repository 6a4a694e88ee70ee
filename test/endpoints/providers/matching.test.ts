import { expect, test } from "vitest";
import { isUnverified } from "../../../src/model/provider.ts";
import { expectBadField, expectProblem } from "../../support/admin.ts";
import { expectPage, startCompany } from "../../support/company.ts";
import { browserOf, refresh } from "../../support/flows.ts";
import { addAccount, rows, useDemoData } from "../../support/server.ts";
import { employee } from "../../support/stand-in-provider.ts";

useDemoData();

const NO_ACCOUNT = /There is no account for you here/;
const BY_EMAIL = { claim: "email", to: "email" };

test("the link follows issuer and subject when an address changes, or is given to a successor", async () => {
  const { logIn, tokensOf, addEmployee, identityOf, events, name } = await startCompany({ create: true });
  const [{ person, account }, colleague] = [await addEmployee(), await addEmployee()];
  const shouted = { ...person, preferred_username: person.preferred_username.toUpperCase() };
  expect((await tokensOf(shouted)).access.sub).toBe(account.id);
  const renamed = { ...person, preferred_username: colleague.person.preferred_username };
  expect((await tokensOf(renamed)).access.sub).toBe(account.id);
  expectPage(await logIn(employee({ preferred_username: person.preferred_username })), 403, NO_ACCOUNT);
  expectPage(await (await startCompany()).logIn(person), 403, NO_ACCOUNT);
  expect(await identityOf(account)).toMatchObject({ provider: name, subject: person.sub });
  expect(await events("user.linked")).toMatchObject([{ target: account.nickname }]);
});

test.each([
  ["an unverified address", {}, { email_verified: false }, /does not vouch/],
  ["an address that is unverified in words", {}, { email_verified: "false" }, /does not vouch/],
  ["an address whose domain Entra ID has not verified", {}, { xms_edov: false }, /does not vouch/],
  [
    "an address that only userinfo calls unverified",
    {},
    { email_verified: true, userinfo: { email_verified: false } },
    /does not vouch/,
  ],
  ["an API user", { apiuser: true }, {}, /API user/],
  ["a disabled account", { active: false }, {}, /disabled/],
  ["an administrator", { permissions: ["ipim-auth.admin"] }, {}, /administrator/],
])("%s is not matched, and only the audit log says why", async (_, fields, claims, reason) => {
  const { logIn, addEmployee, identityOf, events } = await startCompany({ create: true });
  const { person, account } = await addEmployee(fields, claims);
  if (fields.active === false) await rows("UPDATE accounts SET active = 0 WHERE id = ?", account.id);
  const page = await logIn(person);
  expectPage(page, 403, NO_ACCOUNT);
  expect(page.text).not.toMatch(/vouch|API user|disabled|is an administrator/);
  expect(await identityOf(account)).toBeNull();
  const detail = { reason: expect.stringMatching(reason), subject: person.sub, name: person.preferred_username };
  expect(await events("login.failed")).toMatchObject([
    { detail, target: Object.keys(fields).length ? account.nickname : null },
  ]);
});

test("a shared address, a look-alike and a claim that is no text match nobody", async () => {
  const { logIn, addEmployee, events } = await startCompany();
  const { person } = await addEmployee();
  await addEmployee({}, { preferred_username: person.preferred_username.toUpperCase() });
  await addEmployee({}, { preferred_username: "kim@corp.test" });
  for (const preferred_username of [person.preferred_username, "\u212Aim@corp.test", ["kim@corp.test"], undefined, " "])
    expectPage(await logIn(employee({ preferred_username })), 403, NO_ACCOUNT);
  expect(await events("user.linked")).toEqual([]);
});

test("Google vouches for a company's address only with hd", () => {
  const claims = { iss: "https://accounts.google.com", email: "kim@corp.test", email_verified: true };
  expect([claims, { ...claims, hd: "corp.test" }, { ...claims, email: "kim@gmail.com" }].map(isUnverified)).toEqual([
    true,
    false,
    false,
  ]);
});

test("an unknown person is told whom to ask, a reload says the same, and the event survives an earlier cancel", async () => {
  const { server, idp, leave, arrive, events } = await startCompany({ vars: { SUPPORT_CONTACT: "help@corp.test" } });
  const [browser, person] = [browserOf(server), employee()];
  const { location } = await leave(browser);
  await arrive(browser, idp.refuse(location));
  const url = idp.answer(location, person);
  for (const _ of ["arrival", "reload"])
    expectPage(await arrive(browser, url), 403, `no account for you.*help@corp.test.*${person.sub}`);
  expect((await events("login.failed")).map(({ detail }) => detail.subject)).toEqual([person.sub, undefined]);
  expect([...browser.cookies.keys()]).toEqual(["__Host-ipim_browser"]);
});

test("an account's refusals name a provider's login that was turned away", async () => {
  const { api, logIn, addEmployee } = await startCompany();
  const { person, account } = await addEmployee({ permissions: ["ipim-auth.admin"] });
  await logIn(person);
  const { items } = (await api("GET", `/users/${account.nickname}/refusals`)).body;
  expect(items).toMatchObject([
    { error: "provider_no_account", cause: expect.stringMatching(/only an administrator can link/) },
  ]);
});

test("an administrator links and unlinks anyone but an API user, and a subject has one account", async () => {
  const { api, server, name, client, tokensOf, logIn } = await startCompany();
  const [admin, other, person] = [
    await addAccount({ permissions: ["ipim-auth.admin", "ipim-core.api"] }),
    await addAccount(),
    employee(),
  ];
  const link = ({ nickname }, provider = name) =>
    api("PUT", `/users/${nickname}/identity`, { provider, subject: person.sub });
  expectProblem(await link(client), 409, /API user/);
  expectBadField(await link(admin, "nobody"), "provider");
  expect((await link(admin)).status).toBe(204);
  expectBadField(await link(other), "subject", new RegExp(admin.nickname), 409);
  const { access, refresh_token } = await tokensOf(person, { scope: "ipim-core.api" });
  expect(access.sub).toBe(admin.id);
  expect((await api("DELETE", `/users/${admin.nickname}/identity`)).status).toBe(204);
  expect((await refresh(server, refresh_token, { client })).status).toBe(400);
  expectPage(await logIn(person), 403, NO_ACCOUNT);
});

test("a claim can name the nickname, and a linked account that is then disabled stays out", async () => {
  const { api, tokensOf, logIn } = await startCompany({ match: { claim: "uid", to: "nickname" }, create: true });
  const account = await addAccount();
  const person = employee({ uid: account.nickname, email: "other@corp.test", email_verified: false });
  expect((await tokensOf(person)).access.sub).toBe(account.id);
  await api("PATCH", `/users/${account.nickname}`, { active: false });
  expectPage(await logIn(person), 403, NO_ACCOUNT);
});

test("create makes one company-only account without rights, with the name and address that userinfo keeps", async () => {
  const { api, server, leave, comeBack, events } = await startCompany({
    create: true,
    match: { claim: "uid", to: "nickname" },
  });
  const person = employee({ uid: "jürgen", name: undefined, userinfo: { name: "Jürgen Groß", email: "jg@corp.test" } });
  const browsers = [browserOf(server), browserOf(server)];
  await Promise.all(browsers.map(async (browser) => comeBack(browser, await leave(browser), person)));
  expect((await api("GET", "/users/jürgen")).body).toMatchObject({
    ...{ name: "Jürgen Groß", email: "jg@corp.test", companyOnly: true, apiuser: false, permissions: [], tenants: [] },
    identity: { subject: person.sub },
  });
  expect([(await events("user.created")).length, (await events("login.succeeded")).length]).toEqual([1, 2]);
});

test("create takes no name or address by which another account signs in", async () => {
  const { api, logIn, addEmployee } = await startCompany({ create: true, match: { claim: "uid", to: "nickname" } });
  const { preferred_username: email } = (await addEmployee()).person;
  for (const uid of [email, "two\nlines"]) expectPage(await logIn(employee({ uid })), 403, NO_ACCOUNT);
  await logIn(employee({ uid: "second", email }));
  expect((await api("GET", "/users/second")).body.email).toBeNull();
});

test("userinfo is asked at a first login only, and its failure counts only where the match depends on it", async () => {
  const { idp, save, logIn, tokensOf, addEmployee } = await startCompany();
  const [first, second] = [await addEmployee(), await addEmployee()];
  idp.faults.userinfo = () => new Response("", { status: 500 });
  await tokensOf(first.person);
  await tokensOf(first.person);
  expect(idp.calls.filter((call) => call === "userinfo")).toHaveLength(1);

  await save({ match: BY_EMAIL });
  const email = second.person.preferred_username;
  expectPage(await logIn({ ...second.person, email }), 502, /did not work/);
  delete idp.faults.userinfo;
  expectPage(await logIn({ ...second.person, userinfo: { email, sub: "another" } }), 502, /did not work/);
  const { access } = await tokensOf({ ...second.person, userinfo: { email, amr: ["hwk"], auth_time: 5 } });
  expect([access.sub, access.amr, access.auth_time]).toEqual([second.account.id, undefined, undefined]);
});
