import { expect, test } from "vitest";
import { codeOf, seedOn } from "../../support/authenticators.ts";
import { askedOf, expectPage, startCompany } from "../../support/company.ts";
import { authorizeUrl, browserOf, introspect, refresh } from "../../support/flows.ts";
import { unixNow } from "../../support/keys.ts";
import { advanceClock, ISSUER, rows, useDemoData } from "../../support/server.ts";

useDemoData();

const WRITE = "ipim-web.api:write";
const groups = { editors: { permissions: [WRITE], tenants: [{ id: 2 }] } };

test("groups give permissions and tenants afresh at each login, apart from what an administrator gave", async () => {
  const { api, server, client, logIn, tokensOf, addEmployee } = await startCompany({ groups });
  const { person, account } = await addEmployee({}, { groups: ["editors", "others", "constructor"] });
  const scope = `client:2 ${WRITE}`;
  const tokens = await tokensOf(person, { scope });
  expect(tokens.access).toMatchObject({ ipim_client_id: 2, scope });
  const path = `/users/${account.nickname}`;
  const own = { permissions: ["ipim-core.api"], tenants: [{ id: 1 }] };
  const { body } = await api("GET", path);
  expect(body).toMatchObject({ ...own, identity: { permissions: [WRITE] } });
  expect((await api("PUT", path, body)).status).toBe(200);
  const renewed = await refresh(server, tokens.refresh_token, { client });
  expect(renewed.status).toBe(200);

  const removed = { ...person, groups: undefined };
  expect((await logIn(removed, { scope })).answer.error).toBe("access_denied");
  expect(await introspect(server, tokens.access_token, client)).toEqual({ active: false });
  expect((await refresh(server, renewed.body.refresh_token, { client })).status).toBe(400);
  expect((await tokensOf(removed)).access.scope).toBe("client:1 ipim-core.api");
  expect((await api("GET", path)).body).toMatchObject(own);
});

test("someone who was refused is asked about again at each try, so a group joined since counts", async () => {
  const { server, client, leave, comeBack, addEmployee } = await startCompany({ groups });
  const [browser, { person }] = [browserOf(server), await addEmployee()];
  const params = { scope: `client:2 ${WRITE}` };
  for (const _ of [1, 2]) {
    const away = await leave(browser, params);
    expect(askedOf(away)).toHaveProperty("code_challenge");
    expect((await comeBack(browser, away, person)).answer.error).toBe("access_denied");
  }
  expect((await browser.open(authorizeUrl(client, { ...params, prompt: "none" }))).answer.error).toBe("access_denied");
  const joined = { ...person, groups: ["editors"] };
  expect((await comeBack(browser, await leave(browser, params), joined)).answer).toHaveProperty("code");
});

test.each([0, 60])(
  "a refusal is no loop through the provider, with a replica %i seconds behind",
  async (lagSeconds) => {
    const { server, logIn, addEmployee } = await startCompany({ groups });
    const { person } = await addEmployee();
    advanceClock(31);
    await rows("UPDATE heartbeat SET at = ?", unixNow());
    Object.assign(server.d1.replica, { on: true, lagSeconds });
    for (const params of [{}, { prompt: "login" }])
      expect((await logIn(person, { scope: `client:2 ${WRITE}`, ...params })).answer.error).toBe("access_denied");
    expect(server.d1.replicaTrips).toBeGreaterThan(0);
  },
);

test("levels from several groups add up, and the claim can have another name or come from userinfo", async () => {
  const level = (id) => ({ permissions: [WRITE], tenants: [{ id: 7, levels: [id] }] });
  const { api, save, client, tokensOf, addEmployee } = await startCompany();
  await api("PUT", "/tenants/7", { name: "Seven", levels: [1, 2, 3].map((id) => ({ id, name: `L${id}` })) });
  await api("PATCH", `/users/${client.nickname}`, { tenants: [{ id: 7 }] });
  expect((await save({ groups: { a: level(1), b: level(3) }, groupsClaim: "roles" })).status).toBe(200);
  const { person } = await addEmployee({ tenants: [], permissions: [] }, { hasgroups: true });
  expect((await tokensOf({ ...person, userinfo: { roles: ["a", "b"] } })).access.ipim_client_levels).toEqual([1, 3]);
  expect((await tokensOf({ ...person, roles: "b" })).access.ipim_client_levels).toEqual([3]);
});

test.each([
  [
    { _claim_names: { groups: "src1" }, _claim_sources: { src1: { endpoint: "https://graph.test/" } } },
    /too many groups/,
  ],
  [{ hasgroups: true }, /too many groups/],
  [{ groups: [{ id: "editors" }] }, /not a list of names/],
])("%j is refused, and never read as no groups", async (claims, reason) => {
  const { logIn, addEmployee, identityOf, events, save, tokensOf } = await startCompany({ groups });
  const { person, account } = await addEmployee();
  await logIn({ ...person, groups: ["editors"] });
  expectPage(await logIn({ ...person, ...claims }), 403, reason);
  expect((await identityOf(account)).permissions).toEqual([WRITE]);
  expect(await events("login.failed")).toMatchObject([{ detail: { error: "provider_groups", subject: person.sub } }]);
  await save({ groups: null });
  await tokensOf({ ...person, ...claims });
});

test("a local second factor is set up and asked for, unless the operator trusts the provider's", async () => {
  const { api, save, logIn, redeem, tokensOf, addEmployee, events } = await startCompany();
  // Without auth_time, as Entra ID and Google send it by default.
  const { person, account } = await addEmployee({}, { amr: ["pwd", "mfa"] });
  await api("PATCH", `/users/${account.nickname}`, { requireSecondFactor: true, companyOnly: true });
  const setup = await logIn(person);
  const seed = seedOn(setup);
  await redeem(await (await setup.submit({ code: codeOf(seed) })).submit());

  advanceClock(90);
  const step = await logIn(person, { prompt: "login" });
  expect([step.input("code")?.name, (await events("login.succeeded")).length]).toEqual(["code", 1]);
  expect((await redeem(await step.submit({ code: codeOf(seed) }))).access.amr).toEqual(["pwd", "otp", "mfa"]);

  await save({ trustSecondFactor: true });
  expect((await tokensOf(person)).access.amr).toEqual(["pwd", "mfa"]);
  expect((await tokensOf({ ...person, amr: undefined })).access.amr).toBeUndefined();
});

test.each([
  ["says when the person signed in", () => unixNow() - 350],
  ["does not say when", () => undefined],
])("a change of credentials sends a company-only person to a provider that %s, once", async (_, authTime) => {
  const { api, server, logIn, follow, comeBack, addEmployee } = await startCompany();
  const [browser, { person, account }] = [browserOf(server), await addEmployee()];
  await api("PATCH", `/users/${account.nickname}`, { companyOnly: true });
  await logIn({ ...person, auth_time: authTime() }, { browser });
  advanceClock(601);
  expectPage(await follow(browser, `${ISSUER}/account`), 200, /company's account/);
  const away = await follow(browser, `${ISSUER}/account/totp`);
  expect(askedOf(away).max_age).toBe("300");
  expect(seedOn(await comeBack(browser, away, { ...person, auth_time: authTime() }))).toMatch(/^[A-Z2-7]+$/);
});
