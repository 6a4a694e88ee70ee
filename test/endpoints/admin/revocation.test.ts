import { describe, expect, it, onTestFinished, vi } from "vitest";
import { expectProblem, readAll, startAdmin } from "../../support/admin.ts";
import {
  authorizeUrl,
  bearer,
  browserOf,
  check,
  getTokens,
  logIn,
  passwordGrant,
  refresh,
} from "../../support/flows.ts";
import { addAccount, addClient, advanceClock, ipimHeaders, useDemoData } from "../../support/server.ts";

useDemoData();

/** A person signed in to a client of their own. `state` gives what the token check and the listing say of the grant. */
async function signedIn() {
  const { server, api } = startAdmin();
  const [person, client] = [await addAccount(), await addClient()];
  const browser = browserOf(server);
  const tokens = await getTokens(server, { person, client, browser });
  const [grant] = (await api("GET", `/grants?client=${client.nickname}`)).body.items;
  const state = async () => [
    (await check(server, bearer(tokens.access_token))).status,
    (await readAll(api, "/grants", 500)).find(({ id }) => id === grant.id).status,
  ];
  expect(await state()).toEqual([200, "active"]);
  const patch = ({ nickname }, body) => api("PATCH", `/users/${nickname}`, body);
  return { server, api, person, client, browser, tokens, grant, state, patch };
}

const thereAndBack = (who, there, back) => async (world) => {
  await world.patch(world[who], there);
  return world.patch(world[who], back);
};

describe("a grant", () => {
  it.for(
    Object.entries({
      "the person is disabled, even if enabled again": thereAndBack("person", { active: false }, { active: true }),
      "the client is disabled, even if enabled again": thereAndBack("client", { active: false }, { active: true }),
      "the person changes kind": thereAndBack("person", { apiuser: true }, { apiuser: false }),
      "the client turns public": ({ patch, client }) => patch(client, { client: { public: true } }),
      "the person's password changes": ({ patch, person }) => patch(person, { password: "another" }),
      "the person's password is removed": ({ patch, person }) => patch(person, { password: null }),
      "the person gets a generated password": ({ api, person }) => api("POST", `/users/${person.nickname}/secret`),
      "the person is signed out": ({ api, person }) => api("POST", `/users/${person.nickname}/sign-out`),
      "it is revoked": ({ api, grant }) => api("DELETE", `/grants/${grant.id}`),
      "the person is deleted, even if the nickname is used again": async ({ api, person }) => {
        await api("DELETE", `/users/${person.nickname}`);
        return api("PUT", `/users/${person.nickname}`, { tenants: [{ id: 1 }], permissions: ["ipim-core.api"] });
      },
    }),
  )("ends when %s", async ([, change]) => {
    const world = await signedIn();
    expect((await change(world)).status).toBeLessThan(300);
    expect(await world.state()).toEqual([401, "revoked"]);
  });

  it.for(
    Object.entries({
      "the client's secret changes": ({ patch, client }) => patch(client, { password: "another" }),
      "the client gets a generated secret": ({ api, client }) => api("POST", `/users/${client.nickname}/secret`),
      "the person is PUT with the same password": ({ api, person: { nickname, password, permissions } }) =>
        api("PUT", `/users/${nickname}`, { password, permissions, tenants: [{ id: 1 }], name: "New name" }),
    }),
  )("stands when %s", async ([, change]) => {
    const world = await signedIn();
    expect((await change(world)).status).toBe(200);
    expect(await world.state()).toEqual([200, "active"]);
  });

  it("is listed by person, client and status", async () => {
    const { server, api, person, client, grant } = await signedIn();
    await passwordGrant(server, person);
    const find = async (query) =>
      (await readAll(api, `/grants?user=${person.nickname}&${query}`, 1)).map((g) => g.client);
    expect(grant).toMatchObject({ user: person.nickname, kind: "code", scope: "client:1 ipim-core.api" });
    expect((await find("status=active")).sort()).toEqual([client.nickname, "ipim-web"]);
    expect(await find("client=IPIM-WEB")).toEqual(["ipim-web"]);
    advanceClock(15 * 86_400);
    expect([await find("status=active"), (await find("status=expired")).length]).toEqual([[], 2]);
    expectProblem(await api("DELETE", "/grants/unknown"), 404);
  });
});

it("signing a person out ends the browser's sign-in, and tells clients that asked to be told", async () => {
  const { server, api } = startAdmin();
  const backchannelLogoutUri = "http://127.0.0.1:0/logout";
  const [person, client] = [await addAccount(), await addClient({ client: { backchannelLogoutUri } })];
  const browser = browserOf(server);
  await logIn(server, { person, client, browser, params: { scope: "openid" } });
  expect((await browser.open(authorizeUrl(client))).answer).toHaveProperty("code");

  const outgoing = vi.spyOn(globalThis, "fetch").mockResolvedValue(new Response());
  onTestFinished(() => outgoing.mockRestore());
  await api("POST", `/users/${person.nickname}/sign-out`);
  expect(outgoing.mock.calls.map(([uri, { body }]) => [uri, body.split("=")[0]])).toEqual([
    [backchannelLogoutUri, "logout_token"],
  ]);
  expect((await browser.open(authorizeUrl(client))).input("password")).toBeDefined();
});

describe("an id that is used again", () => {
  it("revives neither the grants nor the members of a deleted tenant", async () => {
    const { server, api } = startAdmin();
    await api("PUT", "/tenants/7", { name: "seven" });
    const [person, client] = [await addAccount({ tenants: [7] }), await addClient({ tenants: [7] })];
    const tokens = await getTokens(server, { person, client });
    expectProblem(await api("DELETE", "/tenants/7"), 409, /still has members \(2\)/);
    expect((await api("DELETE", "/tenants/7?force=true")).status).toBe(204);
    await api("PUT", "/tenants/7", { name: "other" });
    expect((await api("GET", "/users?tenant=7")).body.items).toEqual([]);
    for (const { nickname } of [person, client]) await api("PATCH", `/users/${nickname}`, { tenants: [{ id: 7 }] });
    expect((await refresh(server, tokens.refresh_token, { client })).body.error).toBe("invalid_grant");
  });

  it("does not give a deleted level back to those who held it", async () => {
    const { server, api } = startAdmin();
    await api("PUT", "/tenants/8", { name: "eight", levels: [1, 2] });
    const person = await addAccount();
    await api("PATCH", `/users/${person.nickname}`, { tenants: [{ id: 8, levels: [2] }] });
    const inLevel = async (id) => (await check(server, { ...ipimHeaders(person), "iPIM-ClientLevelId": id })).status;
    expect([await inLevel("1"), await inLevel("2")]).toEqual([403, 200]);
    await api("PUT", "/tenants/8", { name: "eight", levels: [1] });
    await api("PUT", "/tenants/8", { name: "eight", levels: [1, 2] });
    expect([await inLevel("1"), await inLevel("2")]).toEqual([403, 403]);
  });
});
