import { expect, test } from "vitest";
import { expectProblem, startAdmin } from "../support/admin.ts";
import { authorizeUrl, browserOf, expectError, passwordGrant } from "../support/flows.ts";
import { addAccount, PORTAL, rows, startServer, useDemoData, WEB } from "../support/server.ts";

useDemoData();

test.each([
  ["192.0.2.1", "203.0.113.7:4711", "203.0.113.7"],
  ["192.0.2.1", "[2001:db8:1:2::7]:4711", "2001:db8:1:2::/64"],
  ["192.0.2.1", '"[2001:DB8:1:2::7]"', "2001:db8:1:2::/64"],
  ["192.0.2.1", "::ffff:203.0.113.7", "203.0.113.7"],
  ["192.0.2.1", "198.51.100.9, 203.0.113.7, 192.0.2.200:80,", "203.0.113.7"],
  ["192.0.2.1", "203.0.113.7, 2001:db8:ff::1, 2001:db8:9:9::5", "203.0.113.7"],
  ["192.0.2.1", "203.0.113.7, unknown, 192.0.2.2", "192.0.2.2"],
  ["192.0.2.1", "0x7f.1", "192.0.2.1"],
  ["192.0.3.1", "203.0.113.7", "192.0.3.1"],
])("from %s, X-Forwarded-For: %s counts as %s", async (peer, forwarded, address) => {
  const server = startServer({ TRUSTED_PROXIES: "192.0.2.0/24, 2001:db8:ff::/48 2001:db8:9:9::1" });
  const person = await addAccount();
  await passwordGrant(server, person, {}, { "CF-Connecting-IP": peer, "X-Forwarded-For": forwarded });
  expect(await rows("SELECT address FROM audit WHERE actor = ?", person.nickname)).toEqual([{ address }]);
});

test.each(["192.0.2.0/33", "10/8", "proxy.test"])(
  "TRUSTED_PROXIES=%s is refused, in each endpoint's own format",
  async (value) => {
    const { server, api } = startAdmin({ TRUSTED_PROXIES: value });
    expectError(await server.token(WEB), 503, "server_misconfigured", /TRUSTED_PROXIES/);
    expectProblem(await api("GET", "/users"), 503, /TRUSTED_PROXIES/);
    expect(await browserOf(server).open(authorizeUrl(PORTAL))).toMatchObject({
      status: 503,
      text: expect.stringMatching("Try again"),
    });
  },
);

test("what another site makes a browser send does not use up its address's rate limit", async () => {
  const keys = [];
  const server = startServer({ ADDRESS_LIMITER: { limit: async ({ key }) => ({ success: keys.push(key) > 0 }) } });
  for (const headers of [{}, { "Sec-Fetch-Site": "cross-site" }]) {
    await server.token({ ...WEB, password: "wrong" }, undefined, headers);
    await server.post("/iPIM/oauth2/device", { client_id: "ipim-auth-cli" }, headers);
  }
  expect(new Set(keys).size).toBe(4);
});
