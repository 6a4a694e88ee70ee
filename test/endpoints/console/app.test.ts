import { expect, test } from "vitest";
import { startFaultyServer } from "../../support/faulty-server.ts";
import { browserOf } from "../../support/flows.ts";
import {
  ADMIN,
  addAccount,
  addClient,
  advanceClock,
  EDITOR,
  ipimHeaders,
  rows,
  runSql,
  startServer,
  useDemoData,
} from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";
import { CONSOLE, openConsole } from "./support.ts";

useDemoData();

const addAdministrator = () => addAccount({ permissions: ["ipim-auth.admin"] });
const isActive = async ({ id }) => (await rows("SELECT active FROM accounts WHERE id = ?", id))[0].active === 1;

test("a stranger gets the login page, which leads on to the page that was asked for", async () => {
  const page = await browserOf(startServer()).open(`${CONSOLE}/users?q=a b`, { headers: ipimHeaders(ADMIN) });
  expect(page.html).not.toContain("editor");
  expect((await page.submit(typed(ADMIN))).location).toBe("/iPIM/admin/users?q=a+b");
});

test("a person without the permission sees nothing, and changes nothing", async () => {
  const [{ open }, victim] = [await openConsole({ person: EDITOR }), await addAccount()];
  for (const path of ["", "/users", "/audit.csv", "/users/ipim-web/preview", `/users/${victim.nickname}/disable`]) {
    const page = await open(path);
    expect([page.status, page.text], path).toEqual([403, expect.stringContaining("For administrators only")]);
  }
});

test("an administrator who loses the permission cannot send the form that is still open", async () => {
  const [person, victim] = [await addAdministrator(), await addAccount()];
  const form = await (await openConsole({ person })).open(`/users/${victim.nickname}/disable`);
  await runSql([`DELETE FROM permissions WHERE account_id = '${person.id}'`]);
  expect((await form.send()).status).toBe(403);
  expect(await isActive(victim)).toBe(true);
});

test("the console asks for the second factor that an administrator needs", async () => {
  const browser = browserOf(startServer({ REQUIRE_ADMIN_SECOND_FACTOR: "true", DATA_KEY: "k".repeat(32) }));
  await (await browser.open(CONSOLE)).submit(typed(await addAdministrator()));
  const page = await browser.open(`${CONSOLE}/users`);
  expect(page.html).not.toContain("ipim-portal");
  expect(page.location ?? page.text).toMatch(/factor|totp|authenticator/i);
});

test("only a POST with this browser's token, from this origin, changes anything", async () => {
  const [{ open }, other, victim] = [await openConsole(), await openConsole(), await addAccount()];
  const path = `/users/${victim.nickname}/disable`;
  const form = await open(path);
  await open(`${path}?${form.fields}`);
  const foreign = (await other.open(path)).fields.get("csrf");
  for (const csrf of [[], "wrong", foreign]) expect((await form.send({ csrf })).status).toBe(403);
  expect((await form.send({}, { Origin: "https://other.test" })).status).toBe(403);
  const crossSite = await form.send({}, { "Sec-Fetch-Site": "cross-site" });
  expect([crossSite.status, crossSite.headers.getSetCookie()]).toEqual([303, []]);
  expect(await isActive(victim)).toBe(true);
  expect((await form.send()).status).toBe(303);
  expect(await isActive(victim)).toBe(false);
});

test("a change is audited under the person's name", async () => {
  const [person, victim] = [await addAdministrator(), await addAccount()];
  const { send, api } = await openConsole({ person });
  await send(`/users/${victim.nickname}/sign-out`);
  expect((await api("GET", `/audit?target=${victim.nickname}`)).body.items).toMatchObject([
    { event: "user.signed_out", actor: person.nickname },
  ]);
});

test("the console's cookies do not open the admin API", async () => {
  expect((await (await openConsole()).open("/api/users")).status).toBe(401);
});

test("pages are not cached or framed, and only the console may frame a preview", async () => {
  const { open } = await openConsole();
  const { headers } = await open("/users/ipim-portal");
  expect(Object.fromEntries(headers)).toMatchObject({
    "cache-control": "no-store",
    "x-frame-options": "DENY",
    "content-security-policy": expect.stringMatching(/^default-src 'none'.*frame-ancestors 'none'$/),
  });
  const preview = await open("/users/ipim-portal/preview");
  expect(preview.headers.get("Content-Security-Policy")).toContain("frame-ancestors 'self'; form-action 'none'");
  expect(preview.input("username")).toMatchObject({ type: "text" });
  expect(preview.html).not.toContain("autofocus");
});

test("names and attributes stay text on every page", async () => {
  const text = `</textarea><i x="1">'`;
  const attributes = { NOTE: text, OAUTH2_APPLICATION_NAME: text };
  const { open, api, server } = await openConsole();
  await api("POST", "/users", { nickname: text, apiuser: true, name: text, password: "right", attributes });
  await server.token({ nickname: encodeURIComponent(text), password: "wrong" });
  const own = `/users/${encodeURIComponent(text)}`;
  const tabs = ["", "/settings", "/access", "/activity", "/preview", "/delete", "/secret"].map((tab) => own + tab);
  for (const path of [
    "",
    `/users?q=${encodeURIComponent(text)}`,
    "/audit",
    `/audit?event=${encodeURIComponent(text)}`,
    ...tabs,
  ]) {
    const page = await open(path);
    expect([page.status, page.text.includes(text), page.html.includes("<i x")], path).toEqual([200, true, false]);
  }
});

test.each([
  ["/nothing", 404],
  ["/users/nobody", 404],
  ["/users/editor/preview", 404],
  ["/users/%E0%A4", 400],
  ["/users/%00", 400],
  ["/tenants/one", 400],
  ["/tenants?cursor=!", 400],
  ["/users?tenant=one", 400],
  ["/users?cursor=!", 400],
  ["/users?cursor=a", 400],
  ["/users?show=constructor&done=constructor", 200],
  ["/audit?from=2026-02-30", 400],
  ["/audit?from=9999-12-31&to=9999-12-31", 200],
  ["/audit?cursor=YQ", 200],
  ["/audit.csv?to=soon", 400],
])("%s gets a page with status %i", async (path, status) => {
  const page = await (await openConsole()).open(path);
  expect([page.status, page.html.includes('class="side"')]).toEqual([status, true]);
});

test("the language follows the browser, until the person picks the other", async () => {
  const { open } = await openConsole({ headers: { "Accept-Language": "de-CH" } });
  expect((await open("")).text).toContain("Übersicht");
  await open("/keys?ui_locales=en");
  expect((await open("")).text).toContain("Overview");
});

test("a change that D1 fails to take shows the form again, with what was typed", async () => {
  const [server, client] = [startFaultyServer(), await addClient()];
  const form = await (await openConsole({ server })).open(`/users/${client.nickname}/settings`);
  server.d1.fault = () =>
    server.d1.trips.at(-1).some(({ text }) => text.includes("admitted_change")) ? "before" : undefined;
  const again = await form.send({ name: "Typed" });
  expect([again.status, again.fields.get("name")]).toEqual([503, "Typed"]);
  server.d1.fault = () => undefined;
  expect((await again.send()).answer.done).toBe("saved");
});

test("the list of unused accounts warns while use has been recorded for less than 90 days", async () => {
  const text = async () => (await (await openConsole()).open("/users?show=unused")).text;
  expect(await text()).toContain("Use has been recorded only since");
  advanceClock(91 * 86_400);
  expect(await text()).toMatch(/^(?!.*recorded only since).*ipim-supply/);
});

test("the overview shows how far the move from iPIM has come, and what doctor finds wrong with it", async () => {
  const { open, api } = await openConsole();
  expect((await open("")).text).not.toContain("The move from iPIM");
  await api("PUT", "/users/waiting", { passwordFrom: "ipim" });
  const [{ count }] = await rows("SELECT count(*) AS count FROM accounts");
  const { text } = await open("");
  expect(text).toContain(`${count - 1} of ${count} accounts no longer need iPIM`);
  expect(text).toMatch(/Health Fault .*until IPIM_URL is set/);
});
