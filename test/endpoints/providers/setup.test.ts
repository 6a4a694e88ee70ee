import { expect, test } from "vitest";
import { callerOf, expectBadField, expectProblem, startAdmin } from "../../support/admin.ts";
import { DATA_KEY, expectPage, startCompany, startProvider } from "../../support/company.ts";
import { authorizeUrl, browserOf, refresh } from "../../support/flows.ts";
import { ADMIN, EDITOR, ISSUER, ipimHeaders, rows, useDemoData } from "../../support/server.ts";
import { employee } from "../../support/stand-in-provider.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

test("a saved provider shows the URIs to register, and its secret is neither shown nor stored in the clear", async () => {
  const { api, name, idp, addEmployee, tokensOf, server } = await startCompany();
  const { body } = await api("GET", `/providers/${name}`);
  expect(body).toMatchObject({
    redirectUri: `${ISSUER}/providers/${name}/callback`,
    backchannelLogoutUri: `${ISSUER}/providers/${name}/logout`,
    create: false,
    groups: null,
  });
  const visible = [
    body,
    (await api("GET", "/providers")).body,
    await rows("SELECT * FROM providers"),
    await rows("SELECT * FROM audit"),
  ];
  expect(JSON.stringify(visible)).not.toContain(idp.settings.clientSecret);
  expectProblem(await callerOf(server, ipimHeaders(EDITOR))("GET", "/providers"), 403);

  expect((await api("PUT", `/providers/${name}`, { ...body, label: "Renamed" })).status).toBe(200);
  expectProblem(await api("PUT", `/providers/${name}?ifRevision=${body.revision}`, body), 409);
  await tokensOf((await addEmployee()).person);
});

test("saving says what is wrong with the discovery document, and stores nothing", async () => {
  const { name, idp } = await startProvider();
  const { api } = startAdmin({ DATA_KEY });
  const save = (changes) => api("PUT", `/providers/${name}`, { ...idp.settings, ...changes });
  expectBadField(await save({ issuer: `https://${name}.test/common/v2.0` }), "issuer", /tenant's own issuer/);
  expectBadField(await save({ issuer: `https://${name}.test/other` }), "issuer", /names another issuer: https/);
  expectBadField(await save({ issuer: `http://${name}.test` }), "issuer", /https/);
  expectBadField(await save({ clientSecret: undefined }), "clientSecret");
  expectBadField(await save({ groups: { a: { tenants: [{ id: 99 }] } } }), "groups", /99/);
  expectBadField(await save({ scope: "profile" }), "scope", /openid/);
  expectProblem(await api("PUT", "/providers/local", idp.settings), 400);
  for (const [metadata, message] of [
    [{ issuer: { toString: 1 } }, /another issuer/],
    [{ token_endpoint: `http://${name}.test/token` }, /no token_endpoint with https/],
    [{ jwks_uri: undefined }, /no jwks_uri/],
    [{ response_types_supported: ["id_token"] }, /lacks code/],
    [{ code_challenge_methods_supported: ["plain"] }, /lacks S256/],
    [{ id_token_signing_alg_values_supported: ["HS256"] }, /lacks ES256/],
  ]) {
    idp.metadata = metadata;
    expectBadField(await save(), "issuer", message);
  }
  for (const [fault, message] of [
    [() => new Response("", { status: 404 }), /status 404/],
    [() => new Response("<html>"), /no JSON object/],
    [() => Promise.reject(new Error("refused")), /cannot be reached/],
  ]) {
    idp.faults["openid-configuration"] = fault;
    expectBadField(await save(), "issuer", message);
  }
  expectProblem(await api("GET", `/providers/${name}`), 404);
});

test("without DATA_KEY a provider cannot be saved", async () => {
  const { name, idp } = await startProvider();
  const { body, status } = await startAdmin().api("PUT", `/providers/${name}`, idp.settings);
  expect({ refused: status >= 400, detail: body.detail }).toEqual({
    refused: true,
    detail: expect.stringMatching(/DATA_KEY/),
  });
});

test("another issuer gets neither the stored secret nor the linked accounts", async () => {
  const { save, addEmployee, tokensOf } = await startCompany();
  const { issuer } = (await startProvider()).idp;
  expectBadField(await save({ issuer, clientSecret: undefined }), "clientSecret");
  await tokensOf((await addEmployee()).person);
  expectBadField(await save({ issuer }), "issuer", /accounts are linked \(1\)/, 409);
});

test("deleting a provider with linked accounts takes force, signs them out, and brings the login page back", async () => {
  const { api, name, server, client, addEmployee, tokensOf, identityOf } = await startCompany();
  await api("PATCH", `/users/${client.nickname}`, { client: { defaultProvider: name } });
  const { person, account } = await addEmployee();
  const { refresh_token } = await tokensOf(person);
  expectProblem(await api("DELETE", `/providers/${name}`), 409, /still linked/);
  expect((await api("DELETE", `/providers/${name}?force=true`)).status).toBe(204);
  expect(await identityOf(account)).toBeNull();
  expect((await refresh(server, refresh_token, { client })).status).toBe(400);
  const page = await browserOf(server).open(authorizeUrl(client));
  expect(page.input("password")).toBeDefined();
  expect(page.html).not.toContain(`value="${name}"`);
});

test("a test login shows the claims and the match as text, and changes nothing", async () => {
  const groups = { editors: { permissions: ["ipim-web.api:write"] } };
  const { server, name, idp, follow, arrive, comeBack, addEmployee, identityOf, events } = await startCompany({
    groups,
  });
  const { person, account } = await addEmployee(
    {},
    { groups: ["editors"], name: "<b>Erika</b>", userinfo: { locale: "de-AT" } },
  );
  const [browser, testUrl] = [browserOf(server), `${ISSUER}/providers/${name}/test`];
  await (await browser.open(testUrl)).submit(typed(ADMIN));
  const cookies = new Map(browser.cookies);

  const url = idp.answer((await browser.open(testUrl)).location, person);
  const page = await arrive(browser, url);
  expectPage(page, 200, /locale de-AT/);
  for (const shown of [`${account.nickname} (would be linked)`, "ipim-web.api:write", person.sub])
    expect(page.text).toContain(shown);
  expect(page.html).not.toContain("<b>");
  expect((await browser.open(url)).location).toBe("/iPIM/admin");
  expectPage(await comeBack(browser, await browser.open(testUrl), employee()), 200, /would be refused: No account has/);
  expect([browser.cookies, await identityOf(account), await events("login")]).toEqual([cookies, null, []]);

  const begun = await browser.open(testUrl);
  await (await browser.open(`${ISSUER}/logout`)).submit();
  expect((await browser.open(idp.answer(begun.location, person))).location).toBe("/iPIM/admin");
  await (await browser.open(testUrl)).submit(typed(EDITOR));
  expect((await follow(browser, testUrl)).status).toBe(403);
});
