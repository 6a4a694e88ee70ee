// A server on workerd that has a company's provider, and the steps of a login through it.
import { decodeJwt } from "jose";
import { expect, onTestFinished, vi } from "vitest";
import { callerOf } from "./admin.ts";
import { startFaultyServer } from "./faulty-server.ts";
import { authorizeUrl, browserOf, exchange } from "./flows.ts";
import { addAccount, addClient, ISSUER, ORIGIN, rows } from "./server.ts";
import { employee, standInProvider } from "./stand-in-provider.ts";

export const DATA_KEY = "a-data-key-for-tests-that-is-long-enough";

/** A browser says this of every request in a chain of redirects that began at another site. */
const FROM_PROVIDER = { headers: { "Sec-Fetch-Site": "cross-site" } };

const reachable = new Map();
let serial = 0;

/** A provider that the Worker's `fetch` reaches for the length of one test. Nothing else is reached. */
export async function startProvider() {
  const name = `corp-${++serial}`;
  const idp = await standInProvider(`https://${name}.test`);
  reachable.set(`${name}.test`, idp);
  const spy = vi.spyOn(globalThis, "fetch").mockImplementation(async (url, init) => {
    const request = new Request(url, init);
    return reachable.get(new URL(request.url).host).fetch(request);
  });
  onTestFinished(() => spy.mockRestore());
  return { name, idp };
}

export const askedOf = ({ location }) => Object.fromEntries(new URL(location).searchParams);

/** `options` are the provider's, `vars` the server's, and `clientOptions` those of a client that everyone may use. */
export async function startCompany({ vars, clientOptions, ...options } = {}) {
  const { name, idp } = await startProvider();
  const server = startFaultyServer({ DATA_KEY, ...vars });
  const api = callerOf(server);
  const save = (changes) => api("PUT", `/providers/${name}`, { ...idp.settings, ...options, ...changes });
  expect((await save()).status).toBe(201);
  const client = await addClient({
    permissions: ["ipim-core.api", "ipim-web.api:write"],
    tenants: [1, 2],
    client: { deviceGrant: true, passwordGrant: true, ...clientOptions },
  });

  /** Opens the URL, and follows redirects as long as they stay on the server. */
  async function follow(browser, url, init) {
    let page = await browser.open(new URL(url, ORIGIN), init);
    for (let hops = 0; page.location && new URL(page.location, ORIGIN).origin === ORIGIN; hops++) {
      expect(hops, "redirects").toBeLessThan(5);
      page = await browser.open(new URL(page.location, ORIGIN), init);
    }
    return page;
  }

  const leave = (browser, params) => browser.open(authorizeUrl(client, { idp_hint: name, ...params }));
  const arrive = (browser, url) => follow(browser, url, FROM_PROVIDER);
  const comeBack = (browser, { location }, person) => arrive(browser, idp.answer(location, person));

  /** Gives the page or the redirect to the client that the login ends with. */
  const logIn = async (person, { browser = browserOf(server), ...params } = {}) =>
    comeBack(browser, await leave(browser, params), person);

  async function redeem({ answer }) {
    expect(answer).toHaveProperty("code");
    const { status, body } = await exchange(server, answer.code, { client });
    expect(status).toBe(200);
    return { ...body, access: decodeJwt(body.access_token), id: body.id_token && decodeJwt(body.id_token) };
  }

  /** Someone at the company, and the account here that has their address. */
  async function addEmployee(fields, claims) {
    const person = employee(claims);
    const account = await addAccount(fields);
    await rows("UPDATE accounts SET email = ? WHERE id = ?", person.preferred_username, account.id);
    return { person, account };
  }

  return {
    ...{ name, idp, server, api, save, client, follow, leave, arrive, comeBack, logIn, redeem, addEmployee },
    tokensOf: async (person, params) => redeem(await logIn(person, params)),
    identityOf: async ({ nickname }) => (await api("GET", `/users/${nickname}`)).body.identity,
    events: async (event) =>
      (await api("GET", `/audit?event=${event}`)).body.items.filter(({ detail }) => detail.provider === name),
    sendLogout: (logout_token) => server.post(`${ISSUER}/providers/${name}/logout`, { logout_token }),
  };
}

export function expectPage(page, status, text) {
  expect({ status: page.status, text: page.text }).toEqual({ status, text: expect.stringMatching(text) });
}
