// Every way in against every kind of account. Each caller knows the password, and nothing else.
import { expect, onTestFinished, test, vi } from "vitest";
import { API } from "../../support/admin.ts";
import {
  authorizeUrl,
  bearer,
  browserOf,
  check,
  exchange,
  getTokens,
  introspect,
  logIn,
  passwordGrant,
  refresh,
} from "../../support/flows.ts";
import {
  ACCOUNT,
  addPasskey,
  addPerson,
  addTotp,
  choose,
  NEW_PASSWORD,
  signedIn,
  startSelfService,
  usePasskey,
} from "../../support/self-service.ts";
import { addClient, basic, ISSUER, ipimHeaders, rows, useDemoData } from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

const permissions = ["ipim-core.api", "ipim-auth.admin"];
const ok = ({ status }) => status === 200;

/** What the password earned before the account became what it is. */
async function earlier(server, person, client) {
  const browser = browserOf(server);
  const params = { scope: "openid offline_access ipim-core.api ipim-auth.admin" };
  const tokens = await getTokens(server, { person, client, browser, params });
  const { code } = (await browser.open(authorizeUrl(client))).answer;
  const device = (await server.post("/iPIM/oauth2/device", {}, basic(client))).body;
  await (await browser.open(device.verification_uri_complete)).submit({ decision: "allow" });
  return { browser, tokens, code, device, byPassword: (await passwordGrant(server, person, { client })).body };
}

const poll = (server, client, { device_code }) =>
  server.token(client, { grant_type: "urn:ietf:params:oauth:grant-type:device_code", device_code });

async function opens(server, person, path, landmark) {
  const browser = browserOf(server);
  await (await browser.open(path)).submit(typed(person));
  const page = await browser.open(path);
  return page.status === 200 && landmark(page);
}

/** Those that go through the client. */
const BY_CLIENT = {
  "login page": async ({ server, person, client }) => "code" in (await logIn(server, { person, client })).answer,
  "login page, skipping the step": async ({ server, person, client }) => {
    const page = await browserOf(server).open(authorizeUrl(client));
    await page.submit(typed(person));
    return "code" in (await page.submit({ account: person.id, step: "second-factor", decision: "allow" })).answer;
  },
  "earlier session": async ({ browser, client }) => "code" in (await browser.open(authorizeUrl(client))).answer,
  "earlier session, prompt=none": async ({ browser, client }) =>
    "code" in (await browser.open(authorizeUrl(client, { prompt: "none" }))).answer,
  "earlier code": async ({ server, code, client }) => ok(await exchange(server, code, { client })),
  "earlier device approval": async ({ server, client, device }) => ok(await poll(server, client, device)),
  "earlier token at auth/check": async ({ server, tokens }) => ok(await check(server, bearer(tokens.access_token))),
  "earlier token at userinfo": async ({ server, tokens }) =>
    ok(await server.fetch("/iPIM/oauth2/userinfo", { headers: bearer(tokens.access_token) })),
  "earlier token at the gateway": async ({ server, tokens }) =>
    ok(await server.fetch("/iPIM/rest/api/products", { headers: bearer(tokens.access_token) })),
  "earlier token at the admin API": async ({ server, tokens }) =>
    ok(await server.fetch(`${API}/users`, { headers: bearer(tokens.access_token) })),
  "earlier access token, introspected": async ({ server, tokens, client }) =>
    (await introspect(server, tokens.access_token, client)).active,
  "earlier refresh token, introspected": async ({ server, tokens, client }) =>
    (await introspect(server, tokens.refresh_token, client)).active,
  "earlier refresh token": async ({ server, tokens, client }) =>
    ok(await refresh(server, tokens.refresh_token, { client })),
  "earlier password grant": async ({ server, byPassword, client }) =>
    ok(await refresh(server, byPassword.refresh_token, { client })),
  "password grant": async ({ server, person, client }) => ok(await passwordGrant(server, person, { client })),
  "password grant, by address": async ({ server, person, client }) =>
    ok(await passwordGrant(server, { ...person, nickname: person.email }, { client })),
  "device flow": async ({ server, person, client }) => {
    const device = (await server.post("/iPIM/oauth2/device", {}, basic(client))).body;
    const page = await browserOf(server).open(device.verification_uri_complete);
    await page.submit(typed(person));
    await page.submit({ account: person.id, decision: "allow" });
    return ok(await poll(server, client, device));
  },
};

const DIRECT = {
  console: ({ server, person }) =>
    opens(server, person, `${ISSUER}/admin/users?q=editor`, ({ links }) =>
      links.some((link) => link.includes("/users/editor")),
    ),
  "iPIM-Pass": async ({ server, person }) => ok(await check(server, ipimHeaders(person))),
  gateway: async ({ server, person }) =>
    ok(await server.fetch("/iPIM/rest/api/products", { headers: ipimHeaders(person) })),
  "admin API": async ({ server, person }) => ok(await server.fetch(`${API}/users`, { headers: ipimHeaders(person) })),
  "account page": ({ server, person }) =>
    opens(server, person, ACCOUNT, ({ text }) => text.includes("Signed-in browsers")),
};

const LAST = {
  "reset link": async ({ server, api, person, client }) => {
    const { url } = (await api("POST", `/users/${person.nickname}/invitation`, {})).body;
    const browser = browserOf(server);
    if (url) await choose(await browser.open(url), NEW_PASSWORD);
    return "code" in (await browser.open(authorizeUrl(client))).answer;
  },
};

const WAYS = { ...BY_CLIENT, ...DIRECT, ...LAST };
const patch =
  (body) =>
  ({ api, person }) =>
    api("PATCH", `/users/${person.nickname}`, body);
const enrol =
  (add) =>
  async ({ server, person }) =>
    add(await signedIn(server, person));
const passkeyAnd = (change) => async (scene) => {
  const passkey = await enrol(addPasskey)(scene);
  await change(scene);
  return passkey;
};

/** For each kind: what makes the account so, the ways that stay open to its password, and whether its passkey works. */
const KINDS = {
  "a person with a password alone": { open: WAYS },
  "a person with an authenticator": { make: enrol(addTotp) },
  "a person with a passkey": { make: enrol(addPasskey), byPasskey: true },
  "a person who needs a second factor and has none": { make: patch({ requireSecondFactor: true }) },
  "a person who needs a second factor and has a passkey": {
    make: passkeyAnd(patch({ requireSecondFactor: true })),
    byPasskey: true,
  },
  "an administrator under REQUIRE_ADMIN_SECOND_FACTOR": { settings: { REQUIRE_ADMIN_SECOND_FACTOR: "true" } },
  "a person at a client that needs a second factor": {
    make: ({ api, client }) => api("PATCH", `/users/${client.nickname}`, { client: { requireSecondFactor: true } }),
    open: DIRECT,
  },
  "a person who signs in at their company alone": { make: patch({ companyOnly: true }) },
  "the same with an older passkey": { make: passkeyAnd(patch({ companyOnly: true })), byPasskey: false },
  "a disabled person with a passkey": { make: passkeyAnd(patch({ active: false })), byPasskey: false },
};

test.each(Object.entries(KINDS))("the password opens only what it should for %s", async (_, kind) => {
  const ipim = vi.spyOn(globalThis, "fetch").mockImplementation(async () => Response.json([]));
  onTestFinished(() => ipim.mockRestore());
  const gateway = { IPIM_URL: "https://pim.test/iPIM", IPIM_GATEWAY: "true" };
  const { server, api } = startSelfService(gateway);
  const person = await addPerson({ permissions });
  const client = await addClient({ permissions, client: { passwordGrant: true, deviceGrant: true } });
  await api("PUT", `/users/${person.nickname}/ipim-credential`, { user: "at-ipim", password: "at-ipim" });
  const scene = { server, api, person, client, ...(await earlier(server, person, client)) };
  const made = await kind.make?.(scene);
  expect(made?.status ?? 200).toBe(200);
  if (kind.settings) {
    const strict = startSelfService({ ...gateway, ...kind.settings }).server;
    const { cookies } = scene.browser;
    Object.assign(scene, { server: strict, browser: browserOf(strict) });
    for (const cookie of cookies) scene.browser.cookies.set(...cookie);
  }
  if ("byPasskey" in kind) {
    const { answer } = await usePasskey(await browserOf(server).open(authorizeUrl(client)), made);
    expect("code" in answer, "its passkey").toBe(kind.byPasskey);
  }
  const open = [];
  for (const [way, passes] of Object.entries(WAYS)) if (await passes(scene)) open.push(way);
  expect(open).toEqual(Object.keys(kind.open ?? {}));
});

test("REQUIRE_ADMIN_SECOND_FACTOR binds neither API users nor people who are no administrators", async () => {
  const { server } = startSelfService({ REQUIRE_ADMIN_SECOND_FACTOR: "true" });
  const client = await addClient({ permissions });
  await rows("UPDATE accounts SET require_second_factor = 1 WHERE id = ?", client.id);
  const { access_token } = (await server.token(client, { grant_type: "client_credentials", scope: "ipim-auth.admin" }))
    .body;
  for (const headers of [ipimHeaders(client), bearer(access_token)])
    expect((await server.fetch(`${API}/users`, { headers })).status).toBe(200);
  expect((await passwordGrant(server, await addPerson())).status).toBe(200);
});
