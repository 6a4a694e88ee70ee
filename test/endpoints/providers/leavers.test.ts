import { expect, test } from "vitest";
import { startCompany } from "../../support/company.ts";
import {
  authorizeUrl,
  bearer,
  browserOf,
  check,
  getTokens,
  introspect,
  logIn,
  passwordGrant,
  refresh,
} from "../../support/flows.ts";
import { clientKey, unixNow } from "../../support/keys.ts";
import { advanceClock, ISSUER, ipimHeaders, rows, useDemoData } from "../../support/server.ts";

useDemoData();

const HOUR = 3600;
const WRITE = "ipim-web.api:write";

/** A person who has signed in through the provider, with a grant for each of these scopes. */
async function signedIn(company, scopes = ["openid"], known) {
  const { server, client, redeem } = company;
  const [browser, { person, account }] = [browserOf(server), known ?? (await company.addEmployee())];
  await company.logIn(person, { browser });
  const silently = (scope = "openid") => browser.open(authorizeUrl(client, { prompt: "none", scope }));
  const grants = [];
  for (const scope of scopes) grants.push(await redeem(await silently(scope)));
  async function works(grant) {
    const { status, body } = await refresh(server, grant.refresh_token, { client });
    if (status === 200) Object.assign(grant, body);
    return status === 200;
  }
  const standing = async () => ({
    session: "code" in (await silently()).answer,
    grants: await Promise.all(grants.map(works)),
  });
  return { person, account, browser, grants, standing };
}

test("session, refresh tokens and access tokens all end at the bound, however much they are used", async () => {
  const company = await startCompany({ vars: { PROVIDER_SESSION_SECONDS: "3600" } });
  const { server, client } = company;
  advanceClock(0);
  const bound = unixNow() + HOUR;
  const { grants, standing, browser } = await signedIn(company, ["openid", "openid offline_access", "ipim-core.api"]);
  advanceClock(HOUR - 20);
  expect(await standing()).toEqual({ session: true, grants: [true, true, true] });
  const late = await company.redeem(await browser.open(authorizeUrl(client)));
  expect([late.access.exp, late.expires_in, grants[1].expires_in]).toEqual([bound, 20, 20]);
  advanceClock(20);
  expect(await standing()).toEqual({ session: false, grants: [false, false, false] });
  expect((await refresh(server, late.refresh_token, { client })).status).toBe(400);
  expect((await check(server, bearer(late.access_token))).status).toBe(401);
  expect((await browser.open(`${ISSUER}/account`)).input("password")).toBeDefined();
});

test("a bound beyond the session's life holds for refresh tokens, and a logout still reaches them", async () => {
  const company = await startCompany({ vars: { PROVIDER_SESSION_SECONDS: String(72 * HOUR) } });
  const [stays, leaves] = [await signedIn(company), await signedIn(company)];
  advanceClock(71 * HOUR);
  await company.server.runCron();
  await company.sendLogout(await company.idp.logoutToken({ sid: leaves.person.sid }));
  expect([await stays.standing(), await leaves.standing()]).toEqual([
    { session: false, grants: [true] },
    { session: false, grants: [false] },
  ]);
  advanceClock(HOUR + 1);
  expect((await stays.standing()).grants).toEqual([false]);
});

test("what groups gave ends at the bound, also for someone who still has a password", async () => {
  const { server, client, tokensOf, addEmployee } = await startCompany({
    groups: { editors: { permissions: [WRITE] } },
  });
  const { person, account } = await addEmployee({}, { groups: ["editors"] });
  await tokensOf(person);
  const { body } = await passwordGrant(server, account, { client, scope: WRITE });
  expect(body.scope).toContain(WRITE);
  advanceClock(12 * HOUR + 1);
  expect((await refresh(server, body.refresh_token, { client })).status).toBe(400);
  expect((await passwordGrant(server, account, { client })).body.scope).toBe("client:1 ipim-core.api");
});

test("company-only closes the password at every door, with the grants and links that came before", async () => {
  const { server, api, client, follow, tokensOf, addEmployee } = await startCompany();
  const [browser, { person, account }] = [browserOf(server), await addEmployee()];
  const path = `/users/${account.nickname}`;
  const before = await getTokens(server, { client, person: account });
  const { url } = (await api("POST", `${path}/invitation`, { send: false })).body;
  expect((await check(server, ipimHeaders(account))).status).toBe(200);
  await api("PATCH", path, { companyOnly: true });

  expect((await refresh(server, before.refresh_token, { client })).status).toBe(400);
  expect((await logIn(server, { client, person: account })).input("password")).toBeDefined();
  expect((await passwordGrant(server, account, { client })).status).toBe(400);
  expect((await check(server, ipimHeaders(account))).status).toBe(401);
  expect((await browserOf(server).open(url)).status).toBe(400);
  expect((await api("POST", `${path}/invitation`, { send: false })).status).toBe(409);
  await tokensOf(person, { browser });
  for (const page of ["password", "passkey"])
    expect((await follow(browser, `${ISSUER}/account/${page}`)).text).toContain("there is no password here");
});

const SCOPES = ["openid", "ipim-core.api", "openid offline_access"];

test.each([
  ["sid", ({ sid }) => ({ sid }), [false, false, true], true],
  ["sub and sid", ({ sub, sid }) => ({ sub, sid }), [false, false, true], true],
  ["sub", ({ sub }) => ({ sub }), [false, false, true], false],
  [
    "sub and revoke_offline_access",
    ({ sub }) => ({ sub, events: { revoke_offline_access: true } }),
    [false, false, false],
    false,
  ],
])("a logout token with %s ends what it names, and nothing else", async (_, claimsOf, grants, sparesOtherDevice) => {
  const company = await startCompany();
  const [here, colleague] = [await signedIn(company, SCOPES), await signedIn(company)];
  const elsewhere = await signedIn(company, ["openid"], { person: { ...here.person, sid: "another" } });
  const reply = await company.sendLogout(await company.idp.logoutToken(claimsOf(here.person)));
  expect([reply.status, reply.headers.get("Cache-Control")]).toEqual([200, "no-store"]);
  expect(await introspect(company.server, here.grants[0].access_token, company.client)).toEqual({ active: false });
  expect(await here.standing()).toEqual({ session: false, grants });
  expect(await elsewhere.standing()).toEqual({ session: sparesOtherDevice, grants: [sparesOtherDevice] });
  expect(await colleague.standing()).toEqual({ session: true, grants: [true] });
});

test("a subject's logout reaches a grant that has outlived its session, and a replay ends nothing later", async () => {
  const company = await startCompany();
  const first = await signedIn(company, ["ipim-core.api"]);
  await (await first.browser.open(`${ISSUER}/logout`)).submit();
  expect(await first.standing()).toEqual({ session: false, grants: [true] });
  const token = await company.idp.logoutToken({ sub: first.person.sub });
  await company.sendLogout(token);
  expect((await first.standing()).grants).toEqual([false]);
  const again = await signedIn(company, ["openid"], first);
  expect((await company.sendLogout(token)).status).toBe(200);
  expect(await again.standing()).toEqual({ session: true, grants: [true] });
});

test("a session's logout reaches its grants after a sign-out here, and spares the person's other session", async () => {
  const company = await startCompany();
  const first = await signedIn(company, ["ipim-core.api"]);
  const other = await signedIn(company, ["ipim-core.api"], { ...first, person: { ...first.person, sid: "other" } });
  await (await first.browser.open(`${ISSUER}/logout`)).submit();
  await company.sendLogout(await company.idp.logoutToken({ sub: first.person.sub, sid: first.person.sid }));
  expect([await first.standing(), await other.standing()]).toEqual([
    { session: false, grants: [false] },
    { session: true, grants: [true] },
  ]);
});

test("a logout token that is wrong in any way, or another provider's, ends nothing", async () => {
  const [other, company] = [await startCompany(), await startCompany()];
  const { person, standing } = await signedIn(company);
  const { sub, sid } = person;
  const faults = [
    { events: { "http://schemas.openid.net/event/backchannel-logout": null } },
    ...[{ events: null }, { nonce: "n" }, { jti: undefined }, { sub: undefined, sid: undefined }, { aud: "other" }],
    ...[{ iss: other.idp.issuer }, { iat: unixNow() - 2 * HOUR }, { iat: undefined }, { exp: unixNow() - 120 }],
  ];
  const tokens = await Promise.all(faults.map((claims) => company.idp.logoutToken({ sub, sid, ...claims })));
  tokens.push("nonsense", await company.idp.logoutToken({ sub }, { by: await clientKey("RS256") }));
  for (const token of tokens) expect((await company.sendLogout(token)).body.error).toBe("invalid_request");
  for (const claims of [{ sid }, { sub }])
    expect((await other.sendLogout(await other.idp.logoutToken(claims))).status).toBe(200);
  expect(await standing()).toEqual({ session: true, grants: [true] });
  expect(await rows("SELECT 1 FROM sessions WHERE provider_sid = ?", sid)).toHaveLength(1);
});
