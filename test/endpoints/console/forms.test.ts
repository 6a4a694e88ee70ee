import { expect, onTestFinished, test, vi } from "vitest";
import * as z from "zod";
import { ADMIN_ROUTES } from "../../../src/endpoints/admin/routes.ts";
import { freshName } from "../../support/admin.ts";
import { startFaultyServer } from "../../support/faulty-server.ts";
import { browserOf, getTokens, introspect, logIn, passwordGrant } from "../../support/flows.ts";
import { clientKey } from "../../support/keys.ts";
import { addAccount, addClient, rows, runSql, startServer, useDemoData } from "../../support/server.ts";
import { openConsole } from "./support.ts";

useDemoData();

const DATA_KEY = "k".repeat(32);
const PROVIDER = {
  label: "Corp",
  issuer: "https://corp.test",
  clientId: "pim",
  clientSecret: "hush",
  match: { claim: "email", to: "email" },
};

/** A console whose server finds a provider's discovery document at any issuer. */
function openWithProvider() {
  const spy = vi.spyOn(globalThis, "fetch").mockImplementation(async (input) => {
    const { origin } = new URL(input.url ?? input);
    return Response.json({
      issuer: origin,
      authorization_endpoint: `${origin}/a`,
      token_endpoint: `${origin}/t`,
      jwks_uri: `${origin}/k`,
    });
  });
  // The overview asks each provider for its document, so none may outlast the stand-in.
  onTestFinished(async () => {
    await runSql(["DELETE FROM providers"]);
    spy.mockRestore();
  });
  return openConsole({ server: startServer({ DATA_KEY }) });
}

test("every field that the admin API can write has a control in the console", async () => {
  const { open, api } = await openWithProvider();
  await api("PUT", "/providers/corp", PROVIDER);
  const account = ["/new/person", "/users/editor/settings", "/users/ipim-web/settings"];
  const places = {
    ...{ createUser: account, putUser: account, patchUser: account },
    generateSecret: ["/users/ipim-web/secret"],
    inviteUser: ["/users/editor/invite"],
    putIdentity: ["/users/editor/link"],
    putIpimCredential: ["/users/editor/ipim-credential"],
    putTenant: ["/new/tenants"],
    putResource: ["/new/resources"],
    putProvider: ["/new/providers"],
  };
  const writable = ({ properties }, prefix = "") =>
    Object.entries(properties).flatMap(([name, schema]) =>
      schema.readOnly ? [] : schema.properties ? writable(schema, `${name}.`) : prefix + name,
    );
  // Files and keys are the command's work.
  const routes = ADMIN_ROUTES.filter(
    ({ id, operation }) => operation.body && !["importUsers", "announceKey"].includes(id),
  );
  expect(routes.map(({ id }) => id).sort()).toEqual(Object.keys(places).sort());
  for (const { id, operation } of routes) {
    const html = (await Promise.all(places[id].map((path) => open(path)))).map((page) => page.html).join();
    const fields = writable(z.toJSONSchema(operation.body, { io: "input", unrepresentable: "any" }));
    expect(fields.length).toBeGreaterThan(0);
    expect(
      fields.filter((name) => !html.includes(` name="${name}"`)),
      id,
    ).toEqual([]);
  }
});

test("a client's every setting can be typed, and saving it untouched then changes nothing", async () => {
  const { open, send, api } = await openWithProvider();
  await api("PUT", "/providers/corp", PROVIDER);
  const [{ nickname }, { jwk }] = [await addClient({ attributes: { OLD: "x" } }), await clientKey()];
  const flags = [
    "passwordGrant",
    "deviceGrant",
    "requirePkce",
    "requirePar",
    "requireDpop",
    "membersOnly",
    "requireSecondFactor",
  ];
  const path = `/users/${nickname}/settings`;
  const saved = await send(path, {
    ...Object.fromEntries(flags.map((name) => [`client.${name}`, "true"])),
    "client.rotateRefreshTokens": [],
    "client.postLogoutRedirectUris": "https://a.test/bye\r\n\r\n https://b.test/bye ",
    "client.backchannelLogoutUri": "https://a.test/logout",
    "client.accessTokenType": "JWT",
    "client.signingAlg": "RS256",
    "client.claims": "groups = permissions\r\ndept=attribute:DEPT",
    "client.defaultProvider": "corp",
    "client.jwks": JSON.stringify({ keys: [jwk] }),
    "attributes.OAUTH2_REDIRECTION_URI": "https://a.test/cb\r\nhttps://b.test/cb",
    attributes: 'DEPT=a=b\r\nNOTE=" two\\nlines"\r\nEMPTY=',
    permissions: ["ipim-web.api:read", "shop.api:read, shop.api:write"],
    tenants: ["1", "1:2", "2", "2:none"],
  });
  expect(saved.answer.done).toBe("saved");
  const { body } = await api("GET", `/users/${nickname}`);
  expect(body).toMatchObject({
    permissions: ["ipim-web.api:read", "shop.api:read", "shop.api:write"],
    client: {
      ...Object.fromEntries(flags.map((name) => [name, true])),
      ...{ rotateRefreshTokens: false, accessTokenType: "JWT", signingAlg: "RS256", defaultProvider: "corp" },
      postLogoutRedirectUris: ["https://a.test/bye", "https://b.test/bye"],
      backchannelLogoutUri: "https://a.test/logout",
      claims: { groups: "permissions", dept: "attribute:DEPT" },
      jwks: { keys: [{ x: jwk.x }] },
    },
  });
  expect(body.tenants).toEqual([
    { id: 1, levels: [2] },
    { id: 2, levels: [] },
  ]);
  expect(body.attributes).toEqual({
    DEPT: "a=b",
    NOTE: " two\nlines",
    EMPTY: "",
    OAUTH2_REDIRECTION_URI: "https://a.test/cb\nhttps://b.test/cb",
  });

  await send(path);
  expect((await api("GET", `/users/${nickname}`)).body).toEqual(body);
  await (await open(path)).send({
    tenants: ["1", "2:none"],
    "client.jwks": "",
    "client.claims": "",
    "attributes.OAUTH2_REDIRECTION_URI": "",
  });
  const cleared = (await api("GET", `/users/${nickname}`)).body;
  expect([cleared.tenants, cleared.client.jwks, cleared.client.claims]).toEqual([[{ id: 1 }], null, {}]);
  expect(Object.keys(cleared.attributes).sort()).toEqual(["DEPT", "EMPTY", "NOTE"]);
});

test("a membership of a tenant that the form has no room for is kept", async () => {
  await runSql([
    "WITH RECURSIVE n(i) AS (SELECT 1000 UNION ALL SELECT i + 1 FROM n WHERE i < 1120) INSERT INTO tenants SELECT i, 't' || i, 't' || i FROM n",
  ]);
  onTestFinished(() =>
    runSql(["DELETE FROM memberships WHERE tenant_id >= 1000", "DELETE FROM tenants WHERE id >= 1000"]),
  );
  const [{ open, api }, { nickname }] = [await openConsole(), await addAccount({ tenants: [1120] })];
  const form = await open(`/users/${nickname}/settings`);
  await form.send({ tenants: [...form.fields.getAll("tenants"), "2"] });
  expect((await api("GET", `/users/${nickname}`)).body.tenants).toEqual([{ id: 2 }, { id: 1120 }]);
});

test.each([
  ["email", "no address", /e-mail address/],
  ["attributes.OAUTH2_REDIRECTION_URI", "https://a.test/#fragment", /without a fragment/],
  ["client.postLogoutRedirectUris", "https://a.test/\r\nbye", /^#2: Must be an absolute/],
  ["client.jwks", "{", /valid JSON/],
  ["client.claims", "sub=nickname", /^sub: /],
  ["attributes", "A=1\r\nno sign", /Line 2/],
  ["attributes", "A=1\r\nA=2", /repeats/],
  ["attributes", "__proto__=1", /__proto__/],
  ["permissions", "nodot", /<audience>/],
  ["tenants", "99", /no tenant 99/],
])("a wrong %s is marked where it stands, and all that was typed stays", async (name, value, message) => {
  const [{ send, api }, { nickname }] = [await openConsole(), await addClient()];
  const page = await send(`/users/${nickname}/settings`, { name: "Typed", password: "a-typed-secret", [name]: value });
  expect([page.status, page.errorAt(name)]).toEqual([400, expect.stringMatching(message)]);
  expect([page.fields.get("name"), page.fields.getAll(name)]).toEqual(["Typed", expect.arrayContaining([value])]);
  expect(page.html).not.toContain("a-typed-secret");
  expect((await api("GET", `/users/${nickname}`)).body.revision).toBe(0);
});

test("a refused form that is sent again is refused again, in the person's language", async () => {
  const form = await (await openConsole({ headers: { "Accept-Language": "de" } })).open("/new/person");
  for (const _ of [1, 2])
    expect((await form.send({ nickname: "Editor" })).errorAt("nickname")).toContain(
      "Das Konto editor gibt es bereits.",
    );
});

test("a stale form says so, keeps what was typed, and overwrites nothing however often it is sent", async () => {
  const [{ open, api }, { nickname }] = [await openConsole(), await addAccount()];
  const form = await open(`/users/${nickname}/settings`);
  await api("PATCH", `/users/${nickname}`, { permissions: [] });
  const stale = await form.send({ name: "Mine" });
  expect([stale.status, stale.fields.get("name"), stale.text]).toEqual([
    409,
    "Mine",
    expect.stringContaining("Someone else has changed"),
  ]);
  expect((await stale.send()).status).toBe(409);
  expect((await api("GET", `/users/${nickname}`)).body).toMatchObject({ name: null, permissions: [] });
});

test("a change that lands while the form is being saved is not overwritten either", async () => {
  const [server, { id, nickname }] = [startFaultyServer(), await addAccount()];
  const form = await (await openConsole({ server })).open(`/users/${nickname}/settings`);
  server.d1.fault = async () => {
    if (!server.d1.trips.at(-1).some(({ text }) => text.includes("admitted_change"))) return;
    server.d1.fault = () => undefined;
    await runSql([`UPDATE accounts SET name = 'Theirs', revision = 1 WHERE id = '${id}'`]);
  };
  expect((await form.send({ name: "Mine" })).text).toContain("Open the current version");
  expect(await rows("SELECT name FROM accounts WHERE id = ?", id)).toEqual([{ name: "Theirs" }]);
});

test("a question about one account does not delete its namesake", async () => {
  const [{ open, api }, { nickname }] = [await openConsole(), await addAccount()];
  const question = await open(`/users/${nickname}/delete`);
  await api("DELETE", `/users/${nickname}`);
  await api("PUT", `/users/${nickname}`, {});
  expect([(await question.send()).status, (await api("GET", `/users/${nickname}`)).status]).toEqual([409, 200]);
});

test("a secret is shown once, and neither a reload nor a racing submit makes a second", async () => {
  const [{ open, server, api }, nickname] = [await openConsole(), freshName()];
  const form = await open("/new/client");
  const fields = { nickname, permissions: "ipim-core.api", tenants: "1" };
  const first = (await form.send(fields)).shown("secret");
  expect((await form.send(fields)).location).toBe(`/iPIM/admin/users/${nickname}?done=repeated`);

  const rotation = await open(`/users/${nickname}/secret`);
  const replies = [...(await Promise.all([rotation.send(), rotation.send()])), await rotation.send()];
  const secrets = replies.map((page) => page.shown("secret")).filter(Boolean);
  expect(secrets).toHaveLength(1);
  for (const password of [first, ...secrets]) {
    expect((await server.token({ nickname, password })).status).toBe(200);
    expect((await open(`/users/${nickname}`)).html).not.toContain(password);
  }
  expect((await api("GET", `/audit?event=user.secret_generated&target=${nickname}`)).body.items).toHaveLength(2);
});

test("a delete that is sent twice shows no error", async () => {
  const [{ open, api }, { nickname }] = [await openConsole(), await addAccount()];
  await api("PUT", "/tenants/40", { name: "twice" });
  for (const path of [`/users/${nickname}/delete`, "/tenants/40/delete"]) {
    const question = await open(path);
    expect([(await question.send()).answer.done, (await question.send()).answer.done]).toEqual(["deleted", "repeated"]);
  }
});

test("a person's password can be set, removed, and left to iPIM", async () => {
  const [{ send, server, api }, person] = [await openConsole(), await addAccount()];
  const path = `/users/${person.nickname}/settings`;
  await send(path, { password: " new one " });
  expect((await passwordGrant(server, { ...person, password: " new one " })).status).toBe(200);
  expect((await send(path, { password: "x", removePassword: "true" })).errorAt("removePassword")).toContain("not both");
  await send(path, { removePassword: "true", passwordFrom: "ipim" });
  expect((await api("GET", `/users/${person.nickname}`)).body).toMatchObject({
    hasPassword: false,
    passwordFrom: "ipim",
  });
});

test("the last administrator is told why they cannot disable themselves", async () => {
  const { open } = await openConsole();
  const question = await open("/users/admin/disable");
  expect(question.text).toContain("This is your own account");
  expect((await question.send()).text).toContain("This is the last administrator.");
});

test("a grant is revoked, a session ended and a block lifted from the links on the account's pages", async () => {
  const [{ open, send, server, api }, person] = [await openConsole(), await addAccount()];
  const own = `/users/${person.nickname}`;
  const linkTo = async (path, action) => (await open(path)).links.find((link) => link.includes(`${own}/${action}`));
  const { access_token } = await getTokens(server, { person });
  await send(await linkTo(`${own}/access`, "revoke"));
  expect((await introspect(server, access_token)).active).toBe(false);
  await send(await linkTo(`${own}/access`, "end-session"));
  expect((await open(`${own}/access`)).text).toContain("Not signed in anywhere.");

  const strict = await openConsole({ server: startServer({ THROTTLE_SOURCE_TRIES: "1" }) });
  await logIn(strict.server, { person: { ...person, password: "wrong" }, browser: browserOf(strict.server) });
  await send((await strict.open("")).links.find((link) => link.endsWith(`${own}/unblock`)));
  expect((await strict.open("")).text).toContain("Nobody is blocked.");
  expect((await api("GET", `/audit?event=block&target=${person.nickname}`)).body.items).toHaveLength(1);
});

test("factors, a company account and an iPIM credential are managed from the person's page", async () => {
  const [{ open, send, api }, { id, nickname }] = [await openWithProvider(), await addAccount()];
  await api("PUT", "/providers/corp", PROVIDER);
  await runSql([
    `INSERT INTO factors (id, account_id, kind, name, created_at) VALUES ('f', '${id}', 'passkey', 'Laptop', 1)`,
  ]);
  expect((await open(`/users/${nickname}/access`)).text).toContain("Passkey Laptop");
  async function act(action, fields) {
    const link = (await open(`/users/${nickname}`)).links.find((each) => each.endsWith(`/${action}`));
    expect((await send(link, fields)).answer.done).toBe("done");
    return (await api("GET", `/users/${nickname}`)).body;
  }
  expect((await act("reset-factors")).hasSecondFactor).toBe(false);
  expect((await act("link", { subject: "s-1" })).identity).toMatchObject({ provider: "corp", subject: "s-1" });
  expect((await act("unlink")).identity).toBeNull();
  expect((await act("ipim-credential", { user: "u", password: "p" })).hasIpimCredential).toBe(true);
  expect((await act("remove-ipim-credential")).hasIpimCredential).toBe(false);
  expect([(await act("disable")).active, (await act("enable")).active]).toEqual([false, true]);
});

test("an invitation is mailed once, and its link is not shown", async () => {
  const mails = [];
  const server = startServer({ MAIL_FROM: "auth@example.com", EMAIL: { send: async (mail) => void mails.push(mail) } });
  const { open, api } = await openConsole({ server });
  await api("PUT", "/users/invited", { email: "invited@example.com" });
  const question = await open("/users/invited/invite");
  expect([(await question.send()).answer.done, (await question.send()).answer.done]).toEqual(["mailed", "repeated"]);
  expect(mails).toHaveLength(1);
});

test("a tenant is created, edited and deleted, and neither a taken number nor a stale form overwrites one", async () => {
  const { open, send, api } = await openConsole();
  expect((await send("/new/tenants", { id: "1", name: "other" })).errorAt("id")).toContain("already taken");
  expect((await send("/new/tenants", { id: "x", name: "other" })).errorAt("id")).toContain("whole number");
  await send("/new/tenants", { id: "7", name: "seven", levels: "2 Web shop\r\n1" });
  expect((await api("GET", "/tenants/7")).body.levels).toEqual([
    { id: 1, name: null },
    { id: 2, name: "Web shop" },
  ]);
  const [first, second] = [await open("/tenants/7"), await open("/tenants/7")];
  await first.send({ levels: "" });
  expect((await second.send({ name: "late" })).status).toBe(409);
  expect((await api("GET", "/tenants/7")).body).toEqual({ id: 7, name: "seven", levels: [] });

  await addAccount({ tenants: [7] });
  const question = await open("/tenants/7/delete");
  expect(question.text).toContain("Accounts that lose it: 1.");
  await question.send();
  expect((await api("GET", "/tenants/7")).status).toBe(404);
});

test("a resource is created, edited and deleted", async () => {
  const { send, api } = await openConsole();
  await send("/new/resources", { name: "new", uri: "https://api.test/", audience: "ipim-web" });
  await send("/resources/new", { audience: "ipim-core" });
  expect((await api("GET", "/resources/new")).body).toEqual({
    name: "new",
    uri: "https://api.test/",
    audience: "ipim-core",
  });
  await send("/resources/new/delete");
  expect((await api("GET", "/resources")).body.items).toEqual([]);
});

test("a provider's page shows what to register and starts a test login, and keeps its secret and groups", async () => {
  const { open, send, api } = await openWithProvider();
  const fields = {
    name: "acme",
    label: "Acme",
    issuer: "https://acme.test",
    clientId: "pim",
    clientSecret: "hush-hush",
  };
  expect((await send("/new/providers", { ...fields, clientSecret: "" })).errorAt("clientSecret")).toContain("required");
  const created = await send("/new/providers", {
    ...fields,
    groups: "CN=Editors,DC=acme = ipim-web.api:write 1 2:3\r\nguests =",
  });
  const page = await open(created.location);
  expect(page.text).toContain("https://auth.test/iPIM/providers/acme/callback");
  expect(page.links).toContain("https://auth.test/iPIM/providers/acme/test");
  expect(page.html).not.toContain("hush-hush");
  expect((await page.send({ create: "true" })).answer.done).toBe("saved");
  const { body } = await api("GET", "/providers/acme");
  expect([body.create, body.groups]).toEqual([
    true,
    {
      "CN=Editors,DC=acme": { permissions: ["ipim-web.api:write"], tenants: [{ id: 1 }, { id: 2, levels: [3] }] },
      guests: { permissions: [], tenants: [] },
    },
  ]);
  await send("/providers/acme/delete");
  expect((await api("GET", "/providers/acme")).status).toBe(404);
});
