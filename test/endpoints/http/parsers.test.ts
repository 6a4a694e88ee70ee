import * as fc from "fast-check";
import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { Params } from "../../../src/endpoints/http/params.ts";
import { parseBasic } from "../../../src/endpoints/oauth/basic.ts";
import { isSecureUri, matchesRegistered } from "../../../src/model/uris.ts";
import { networkOf } from "../../../src/platform/address.ts";
import { BoundedCache } from "../../../src/protocol/cache.ts";
import { check, expectError } from "../../support/flows.ts";
import { basic, CALLBACK, startServer, TOKEN, useDemoData, WEB } from "../../support/server.ts";

useDemoData();

const holds = (property, numRuns = 200) => fc.assert(property, { seed: 20_261_220, numRuns });
const anyText = fc.string({ unit: "binary", maxLength: 30 });
const headerText = anyText.map((text) => text.replace(/[\0\r\n]/g, ""));
const madeOf = (pieces, junk = anyText) =>
  fc.array(fc.oneof({ arbitrary: fc.constantFrom(...pieces), weight: 5 }, { arbitrary: junk, weight: 1 }), {
    maxLength: 8,
  });
const spliced = (text, junk) =>
  fc
    .tuple(fc.nat(text.length), fc.nat(4), junk)
    .map(([at, cut, insert]) => text.slice(0, at) + insert + text.slice(at + cut));

/** Slow hashes would take minutes here, so every wrong password meets the limiter, once the right one is known. */
async function warmServer() {
  let open = true;
  const server = startServer({ TRY_LIMITER: { limit: async () => ({ success: open }) }, THROTTLE_SOURCE_TRIES: 100 });
  await server.token(WEB);
  open = false;
  return server;
}

test("a form is read exactly as URLSearchParams reads it", async () => {
  const pieces = [
    "a=",
    "&b=",
    "&a=",
    "&",
    "=",
    "?",
    "+",
    "%2B",
    "%",
    "%C3",
    "%A4",
    "%FF",
    "%EF%BB%BF",
    "%26",
    "ä",
    "\n",
  ];
  await holds(
    fc.property(fc.constantFrom("", "a="), madeOf(pieces), (start, rest) => {
      const text = start + rest.join("");
      const [ours, theirs] = [new Params(text), Map.groupBy(new URLSearchParams(text), ([name]) => name)];
      for (const name of ["a", "b", ...theirs.keys()]) {
        const values = (theirs.get(name) ?? []).map(([, value]) => value).filter(Boolean);
        expect([ours.has(name), ours.all(name)]).toEqual([theirs.has(name), values]);
      }
    }),
    3000,
  );
});

test("Basic: any id and secret come back, whether encoded or raw", async () => {
  await holds(
    fc.property(
      anyText.filter((id) => id && !id.includes(":")),
      anyText,
      fc.boolean(),
      (id, secret, encoded) => {
        const [nickname, password] = [id, secret].map((text) => (encoded ? encodeURIComponent(text) : text));
        const { ids, secrets } = parseBasic(basic({ nickname, password }).Authorization);
        expect(ids).toContain(id);
        expect(secrets).toContain(secret);
      },
    ),
    1000,
  );
});

test("Basic: a mangled header authenticates only if it still says the same", async () => {
  const server = await warmServer();
  await holds(
    fc.asyncProperty(spliced(basic(WEB).Authorization, headerText), async (Authorization) => {
      const { status } = await server.post(TOKEN, { grant_type: "client_credentials" }, { Authorization });
      expect([200, 400, 401, 429]).toContain(status);
      if (status === 200)
        expect(Buffer.from(Authorization.trim().slice(6), "base64").toString()).toMatch(/^ipim-web:secret$/i);
    }),
  );
});

test("scope: no text gets more than the client holds", async () => {
  const server = await warmServer();
  const pieces = [
    "client:1",
    "client:2",
    "client:",
    "demo",
    "outlet",
    "ipim-core.api",
    "ipim-web.api:",
    "read",
    "ipim-auth.admin",
    "ipim-supply.api:read",
    " ",
    " ",
    " ",
    "\t",
    "__proto__",
  ];
  await holds(
    fc.asyncProperty(madeOf(pieces), async (parts) => {
      const { status, body } = await server.token(WEB, { grant_type: "client_credentials", scope: parts.join("") });
      if (status !== 200) return expectError({ status, body }, 400, "invalid_scope", /^[ !#-[\]-~]+$/);
      expect(decodeJwt(body.access_token).scope).toMatch(/^client:1( ipim-core\.api| ipim-web\.api:(read|write))+$/);
    }),
    500,
  );
});

test("redirect URI: whatever matches leads to the registered place", async () => {
  const junk = madeOf(["@", ":", "/", "\\", ".", "..", "#", "?", "%2f", "evil.test", "80", "\t", "http://"]).map(
    (parts) => parts.join(""),
  );
  for (const registered of [CALLBACK, "http://127.0.0.1:8788/callback", "http://[::1]/cb?x=1"]) {
    await holds(
      fc.property(spliced(registered, junk), (uri) => {
        if (matchesRegistered(uri, [registered])) {
          const [sent, wanted] = [new URL(uri), new URL(registered)];
          if (wanted.protocol === "http:") sent.port = wanted.port;
          expect(sent.href).toBe(wanted.href);
        }
        if (isSecureUri(uri))
          expect(new URL(uri).href).toMatch(/^(https:\/\/[^@/]+|http:\/\/(127\.0\.0\.1|\[::1\])(:\d+)?)\/[^#]*$/);
      }),
      3000,
    );
  }
});

test("headers: no values give a 500, or another tenant, level or account", async () => {
  const server = await warmServer();
  const value = (...usual) =>
    fc.oneof({ arbitrary: fc.constantFrom(...usual), weight: 6 }, { arbitrary: headerText, weight: 1 });
  const headers = fc.record(
    {
      "iPIM-User": value("ipim-web"),
      "iPIM-Pass": value("secret"),
      "iPIM-ClientId": value("1", "2", "01", "1.0", "0x1", "1e0"),
      "iPIM-ClientLevelId": value("1", "3", "NaN"),
      "iPIM-ExportResponseObjects": value("true", "FALSE", "0"),
      Authorization: value("", "Bearer", "Bearer a.b.c", "DPoP e30.e30."),
      "X-Forwarded-Uri": headerText,
    },
    { requiredKeys: ["iPIM-User", "iPIM-Pass"] },
  );
  await holds(
    fc.asyncProperty(headers, async (sent) => {
      const { status, body } = await check(server, { ...sent });
      expect([200, 400, 401, 403, 429]).toContain(status);
      if (status !== 200) return;
      expect([sent["iPIM-Pass"], body.nickname, body.tenantId]).toEqual(["secret", "ipim-web", 1]);
      expect([null, 1, 2]).toContain(body.levelId);
    }),
    500,
  );
});

test("forms: no body gives a 500, a token or a code, at any endpoint", async () => {
  const server = await warmServer();
  const names =
    "grant_type client_id code refresh_token device_code token scope resource redirect_uri response_type state prompt max_age request_uri id_token_hint user_code carried csrf password client_assertion post_logout_redirect_uri ui_locales".split(
      " ",
    );
  const values = [
    "authorization_code",
    "refresh_token",
    "ipim-portal",
    "ipim-auth-cli",
    "code",
    "none",
    "%",
    "%00",
    "%ED%A0%80",
    "%FF",
    "e30.e30.",
    "urn:ietf:params:oauth:request_uri:x",
    "client_id%3Dipim-portal",
    "constructor",
  ];
  const pair = fc
    .tuple(fc.constantFrom(...names), fc.oneof(fc.constantFrom(...values), anyText))
    .map((parts) => parts.join("="));
  const start = fc.constantFrom(
    "",
    "client_id=ipim-portal&response_type=code",
    "client_id=ipim-web&client_secret=secret&grant_type=authorization_code",
  );
  const paths = [
    TOKEN,
    "/iPIM/authorize",
    "/iPIM/logout",
    "/iPIM/device",
    "/iPIM/oauth2/par",
    "/iPIM/oauth2/userinfo",
    "/iPIM/rest/api/oauth2/revoke",
    "/iPIM/rest/api/oauth2/introspect",
  ];
  await holds(
    fc.asyncProperty(
      fc.constantFrom(...paths),
      start,
      fc.array(pair, { maxLength: 5 }),
      headerText,
      async (path, first, pairs, junk) => {
        const headers = { "Content-Type": "application/x-www-form-urlencoded", Cookie: junk, "Accept-Language": junk };
        const response = await server.fetch(path, { method: "POST", body: [first, ...pairs].join("&"), headers });
        expect(response.status).toBeLessThan(500);
        expect(await response.text()).not.toMatch(/"access_token"|"active":true/);
        expect(response.headers.get("Location") ?? "").not.toMatch(/[?&]code=/);
      },
    ),
    1500,
  );
});

test("addresses: every spelling of an IPv6 address gives its network, and junk gives nothing or an address", async () => {
  await holds(
    fc.property(
      fc.array(fc.oneof(fc.constant(0), fc.nat(0xffff)), { minLength: 8, maxLength: 8 }),
      anyText,
      (groups, junk) => {
        const full = groups.map((group) => group.toString(16).padStart(4, "0").toUpperCase()).join(":");
        const network = `${groups
          .slice(0, 4)
          .map((group) => group.toString(16))
          .join(":")}::/64`;
        expect([networkOf(full), networkOf(new URL(`http://[${full}]`).hostname.slice(1, -1))]).toEqual([
          network,
          network,
        ]);
        expect(networkOf(junk) ?? "").toMatch(/^[\da-f:./]*$/);
      },
    ),
  );
});

test("a cache never holds more than its capacity, and keeps the newest", async () => {
  await holds(
    fc.property(fc.array(fc.string({ maxLength: 2 }), { minLength: 1, size: "large" }), (keys) => {
      const cache = new BoundedCache(5);
      for (const key of keys) cache.set(key, key, Number.POSITIVE_INFINITY);
      expect(cache.size).toBe(Math.min(5, new Set(keys).size));
      expect(cache.get(keys.at(-1))).toBe(keys.at(-1));
    }),
  );
});
