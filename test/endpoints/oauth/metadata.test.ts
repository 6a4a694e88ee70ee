import { env } from "cloudflare:workers";
import { decodeJwt } from "jose";
import { describe, expect, test } from "vitest";
import { REQUIRED_MIGRATION } from "../../../src/store/schema.ts";
import { browserOf, expectError, logIn } from "../../support/flows.ts";
import { newPem } from "../../support/keys.ts";
import { ISSUER, ORIGIN, rows, startServer, TOKEN, useDemoData, WEB } from "../../support/server.ts";

useDemoData();

const DISCOVERY = "/iPIM/.well-known/openid-configuration";

test.each(["/.well-known/oauth-authorization-server/iPIM", "/iPIM/.well-known/oauth-authorization-server", DISCOVERY])(
  "%s describes the server",
  async (path) => {
    const { body, headers } = await startServer().json(path);
    expect(body).toMatchObject({
      issuer: ISSUER,
      authorization_endpoint: `${ISSUER}/authorize`,
      token_endpoint: ORIGIN + TOKEN,
      response_types_supported: ["code"],
      code_challenge_methods_supported: ["S256"],
      authorization_response_iss_parameter_supported: true,
    });
    expect(headers.get("Access-Control-Allow-Origin")).toBe("*");
  },
);

test("every endpoint and grant type that it lists is served", async () => {
  const server = startServer();
  const { body } = await server.json(DISCOVERY);
  const urls = Object.entries(body).filter(([name]) => /_endpoint$|^jwks_uri$/.test(name));
  expect(urls).toHaveLength(9);
  for (const [, url] of urls) expect((await server.fetch(url)).status, url).not.toBe(404);
  for (const grant_type of body.grant_types_supported)
    expect((await server.token(WEB, { grant_type })).body.error).not.toBe("unsupported_grant_type");
});

test.each([
  ["https://id.example/iPIM/", "https://id.example/iPIM", DISCOVERY],
  ["https://id.example", "https://id.example", "/.well-known/openid-configuration"],
])("ISSUER=%s holds for metadata, tokens and redirects", async (setting, issuer, path) => {
  const server = startServer({ ISSUER: setting });
  expect((await server.json(path)).body).toMatchObject({ issuer, token_endpoint: `https://id.example${TOKEN}` });
  expect(decodeJwt((await server.token(WEB)).body.access_token).iss).toBe(issuer);
  expect((await logIn(server)).answer.iss).toBe(issuer);
});

test("the home page links only to what exists, and other iPIM paths are left alone", async () => {
  const server = startServer();
  const home = await browserOf(server).open(`${ISSUER}/`);
  expect(home.text).toMatch(TOKEN);
  for (const link of home.links) expect((await server.fetch(link)).status, link).toBe(200);
  expectError(await server.json("/iPIM/rest/api/products"), 404, "not_found");
});

describe("health", () => {
  const health = (overrides) => startServer(overrides).json("/iPIM/health");

  test("says which kind of key signs", async () => {
    expect((await health()).body).toMatchObject({
      status: "ok",
      key: { mode: "generated" },
      warnings: [expect.stringMatching(/ends all tokens/)],
    });
    expect((await health({ SIGNING_KEY_PEM: newPem() })).body).toMatchObject({ key: { mode: "pem" }, warnings: [] });
  });

  test.each([
    ["ISSUER", "auth.example"],
    ["SIGNING_ALG", "HS256"],
    ["ACCESS_TOKEN_SECONDS", "10m"],
    ["CACHE_SECONDS", 31],
    ["REQUIRE_REDIRECTION_URI", "yes"],
    ["TRUSTED_PROXIES", "proxy.example"],
    ["CODES", undefined],
  ])("names a wrong %s, and no token is issued", async (name, value) => {
    expectError(await health({ [name]: value }), 503, "server_misconfigured", new RegExp(name));
    expect((await startServer({ [name]: value }).token(WEB)).status).toBe(503);
  });

  test("asks for the newest migration", async () => {
    expect(env.TEST_MIGRATIONS.at(-1).name).toBe(REQUIRED_MIGRATION);
    await rows("ALTER TABLE d1_migrations RENAME TO hidden");
    const reply = await health();
    await rows("ALTER TABLE hidden RENAME TO d1_migrations");
    expectError(reply, 503, "temporarily_unavailable", /migrations/);
  });
});

test("a lifetime may be a number or a string", async () => {
  for (const ACCESS_TOKEN_SECONDS of [90, "90"])
    expect((await startServer({ ACCESS_TOKEN_SECONDS }).token(WEB)).body.expires_in).toBe(90);
});
