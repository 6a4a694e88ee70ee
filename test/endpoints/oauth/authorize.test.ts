import { describe, expect, test } from "vitest";
import { authorizeUrl, browserOf, logIn, PKCE } from "../../support/flows.ts";
import { addClient, CALLBACK, EDITOR, ISSUER, PORTAL, startServer, useDemoData, WEB } from "../../support/server.ts";
import { typed } from "../../support/user-agent.ts";

useDemoData();

const open = (client, params, server = startServer()) => browserOf(server).open(authorizeUrl(client, params));
const clientWith = (uri, fields) => addClient({ attributes: { OAUTH2_REDIRECTION_URI: uri }, ...fields });

function expectErrorPage(page, cause) {
  expect({ status: page.status, location: page.location }).toEqual({ status: 400, location: null });
  expect(page.headers.get("Content-Type")).toMatch("text/html");
  expect(page.text).toMatch(cause);
}

test("state comes back unchanged, with iss", async () => {
  const state = 'a b+c&d=e/ä"<>%20\r\n';
  expect((await logIn(startServer(), { params: { state } })).answer).toEqual({
    code: expect.any(String),
    state,
    iss: ISSUER,
  });
});

test.each([
  [{ nickname: "nobody" }, /client_id is unknown/],
  [EDITOR, /client_id is unknown/],
  [{ nickname: "" }, /client_id is missing/],
])("the client %j gets an error page", async (client, cause) => {
  expectErrorPage(await open(client, { redirect_uri: CALLBACK }), cause);
});

test.each([
  `${CALLBACK}/`,
  `${CALLBACK}/../x`,
  `${CALLBACK}?next=1`,
  `${CALLBACK}#x`,
  "https://app.test/CALLBACK",
  "https://app.test:8443/callback",
  "http://app.test/callback",
  "https://app.test.evil.test/callback",
  "https://app.test@evil.test/callback",
])("%s is not the registered URI, and gets an error page even when the rest is wrong too", async (redirect_uri) => {
  expectErrorPage(
    await open(await addClient(), { redirect_uri, response_type: "token" }),
    /redirect_uri does not match/,
  );
});

test("a repeated redirect_uri gets an error page", async () => {
  const url = `${authorizeUrl(await addClient(), { redirect_uri: CALLBACK })}&redirect_uri=https://evil.test/`;
  expectErrorPage(await browserOf(startServer()).open(url), /more than once/);
});

test("a loopback URI may have any port, and nothing else changed", async () => {
  const { location } = await logIn(startServer(), { params: { redirect_uri: "http://127.0.0.1:51234/callback" } });
  expect(location).toMatch(/^http:\/\/127\.0\.0\.1:51234\/callback\?code=/);
  for (const redirect_uri of [
    "http://localhost:8788/callback",
    "http://127.0.0.1:1/other",
    "http://127.0.0.1:80@evil.test/callback",
    "http://127.0.0.1:99999/callback",
  ]) {
    expectErrorPage(await open(PORTAL, { redirect_uri }), /does not match/);
  }
});

test("of several registered URIs the request must name one", async () => {
  const client = await clientWith(`${CALLBACK}\n  com.example.app:/done`);
  expectErrorPage(await open(client), /has several/);
  const { location } = await logIn(startServer(), { client, params: { redirect_uri: "com.example.app:/done" } });
  expect(location).toMatch(/^com\.example\.app:\/done\?code=/);
});

test("a registered URI's query is kept as it is and ours appended, on errors too", async () => {
  const uri = `${CALLBACK}?mandant=1&flag&x=a%20b`;
  const client = await clientWith(uri);
  expect((await logIn(startServer(), { client })).location).toMatch(`${uri}&code=`);
  expect((await open(client, { scope: "nonsense" })).location).toMatch(`${uri}&error=invalid_scope`);
});

test("a registered URI with an umlaut makes a valid Location", async () => {
  const { location } = await logIn(startServer(), { client: await clientWith("https://händler.test/rückruf") });
  expect(location).toMatch("https://xn--hndler-bua.test/r%C3%BCckruf?code=");
});

test.each([
  [{ response_type: "token" }, "unsupported_response_type"],
  [{ response_type: "" }, "invalid_request"],
  [{ response_mode: "fragment" }, "invalid_request"],
  [{ scope: "erp.read" }, "invalid_scope"],
  [{ ...PKCE, code_challenge_method: "plain" }, "invalid_request"],
  [{ code_challenge: PKCE.code_challenge }, "invalid_request"],
  [{ code_challenge_method: "S256" }, "invalid_request"],
  [{ ...PKCE, code_challenge: "short" }, "invalid_request"],
  [{ prompt: "none login" }, "invalid_request"],
  [{ prompt: "create" }, "invalid_request"],
  [{ max_age: "-1" }, "invalid_request"],
  [{ id_token_hint: "a.b.c" }, "invalid_request"],
  [{ dpop_jkt: "x" }, "invalid_request"],
  [{ request: "a.b.c" }, "request_not_supported"],
  [{ request_uri: "https://app.test/request" }, "request_uri_not_supported"],
])("%j goes back to the client as %s", async (params, error) => {
  const { answer } = await open(PORTAL, { ...params, state: "s" });
  expect(answer).toEqual({ error, error_description: expect.any(String), state: "s", iss: ISSUER });
});

test.each([{ public: true }, { requirePkce: true }])("a client with %j must use PKCE", async (options) => {
  expect((await open(await addClient({ client: options }))).answer.error_description).toMatch("PKCE is required");
});

test("the request is checked again on submit", async () => {
  const page = await open(PORTAL);
  const carried = `${page.input("carried").value}&redirect_uri=https://evil.test/`;
  expectErrorPage(await page.submit({ ...typed(EDITOR), carried }), /does not match/);
});

describe("a client without a registered URI", () => {
  const params = { redirect_uri: "https://anywhere.test/cb" };

  test("names its own, and the page shows the host", async () => {
    const page = await open(WEB, params);
    expect(page.text).toMatch("you go on to: anywhere.test");
    expect((await page.submit(typed(EDITOR))).location).toMatch("https://anywhere.test/cb?code=");
  });

  test.each([{ scope: "nonsense" }, { prompt: "none" }])(
    "gets the error for %j only through a click",
    async (extra) => {
      const page = await open(WEB, { ...params, ...extra });
      expectErrorPage(page, /Return to anywhere.test/);
      expect(page.links).toEqual([expect.stringMatching(/^https:\/\/anywhere\.test\/cb\?error=/)]);
    },
  );

  test.each([
    "http://anywhere.test/cb",
    "javascript:alert(1)",
    "app:/cb",
    "/cb",
    "https://a.test/#x",
    "https://a.test@b.test/",
    "https:///a.test",
    "https://a.test\\@b.test/",
  ])("may not name %s", async (redirect_uri) => {
    const page = await open(WEB, { redirect_uri });
    expectErrorPage(page, /https or loopback/);
    expect(page.links).toEqual([]);
  });

  test("must name one", async () => {
    expectErrorPage(await open(WEB), /redirect_uri is missing/);
  });

  test("is refused if it is public, or if the setting forbids it", async () => {
    const client = await addClient({ attributes: {}, client: { public: true } });
    expectErrorPage(await open(client, { ...params, ...PKCE }), /needs a registered/);
    expectErrorPage(await open(WEB, params, startServer({ REQUIRE_REDIRECTION_URI: "true" })), /needs a registered/);
  });
});
