import { expect, onTestFinished, test, vi } from "vitest";
import { API, down, expectRefusal, hang, IDENTITY, makeProver, setUp } from "./issuer.ts";

const PASSWORD = { "iPIM-User": "editor", "iPIM-Pass": "right" };
const withPassword = (headers) => new Request(`${API}?audience=other`, { headers: { ...PASSWORD, ...headers } });
const onWorkers = navigator.userAgent === "Cloudflare-Workers";

test("auth/check gets the credentials and nothing else of the request", async () => {
  const { issuer, verifier } = await setUp();
  const foreign = { Cookie: "a=b", "X-Forwarded-For": "192.0.2.9", "X-Forwarded-Uri": "/other", DPoP: "x" };
  expect(await verifier.verify(withPassword({ ...foreign, "iPIM-ClientId": "1" }))).toEqual(IDENTITY);
  const [{ url, headers, redirect }] = issuer.requests;
  expect(url).toBe("https://auth.test/iPIM/rest/api/auth/check?audience=ipim-supply");
  expect(Object.fromEntries(headers)).toEqual({ "ipim-user": "editor", "ipim-pass": "right", "ipim-clientid": "1" });
  expect(redirect).toBe("manual");
});

test("a live DPoP call describes the API's request itself, without its query", async () => {
  const { issuer, verifier } = await setUp({ live: true });
  const headers = await (await makeProver()).headers("token", { htm: "PUT" });
  await verifier.verify(new Request(`${API}?q=1`, { method: "PUT", headers: { ...headers, "X-Forwarded-Host": "x" } }));
  expect(Object.fromEntries(issuer.requests[0].headers)).toEqual({
    authorization: "DPoP token",
    dpop: headers.DPoP,
    "x-forwarded-method": "PUT",
    "x-forwarded-scheme": "https",
    "x-forwarded-host": "api.test",
    "x-forwarded-uri": "/products",
  });
});

test("CF-Connecting-IP is handed on where Cloudflare sets it, and nowhere else", async () => {
  const { issuer, verifier } = await setUp();
  await verifier.verify(withPassword({ "CF-Connecting-IP": "192.0.2.1" }));
  expect(issuer.requests[0].headers.get("CF-Connecting-IP")).toBe(onWorkers ? "192.0.2.1" : null);
});

test("by URL the given address goes in X-Forwarded-For, if it is one address", async () => {
  const { issuer, verifier } = await setUp({ service: undefined });
  vi.stubGlobal("fetch", issuer.fetch);
  onTestFinished(() => vi.unstubAllGlobals());
  for (const address of ["2001:db8::1", "192.0.2.1, 192.0.2.2"]) await verifier.verify(withPassword(), {}, { address });
  expect(issuer.requests.map(({ headers }) => headers.get("X-Forwarded-For"))).toEqual(["2001:db8::1", null]);
  expect(issuer.requests[0].headers.has("CF-Connecting-IP")).toBe(false);
});

test("a password opens only an API that its account has a permission of", async () => {
  for (const audience of ["ipim-web", "ipim", "https://api.test"]) {
    const { verifier } = await setUp({ audience });
    await expectRefusal(verifier.verify(withPassword()), 403, "insufficient_scope", new RegExp(audience));
  }
});

test("from an issuer that lists no levels, the caller holds only the one that the call names", async () => {
  const { issuer, verifier } = await setUp();
  for (const [levelId, levelIds] of [
    [null, []],
    [2, [2]],
  ]) {
    issuer.reply = () => Response.json({ ...IDENTITY, levelId, levelIds: undefined });
    expect(await verifier.verify(withPassword())).toEqual({ ...IDENTITY, levelId, levelIds });
  }
});

test("with tokensOnly a password goes nowhere", async () => {
  const { issuer, verifier } = await setUp({ tokensOnly: true });
  await expectRefusal(verifier.verify(withPassword()), 401, "missing_credentials", /Send a token/);
  expect(issuer.requests).toEqual([]);
});

test.each([429, 503])("the issuer's %i is passed on with its Retry-After", async (status) => {
  const { issuer, verifier } = await setUp();
  issuer.reply = () => new Response("Wait", { status, headers: { "Retry-After": "17" } });
  const request = withPassword();
  const response = await verifier.verify(request).catch((error) => verifier.refuse(error, request));
  expect([response.status, response.headers.get("Retry-After")]).toEqual([status, "17"]);
  expect(response.headers.has("WWW-Authenticate")).toBe(false);
});

test.each([
  ["no answer", down, /cannot be reached/],
  ["a hang", hang, /within 0.2 seconds/],
  ["a redirect", () => Response.redirect("https://other.test/", 307), /status 307/],
  ["a firewall's page", () => new Response("<html>", { status: 403 }), /status 403/],
  ["a 200 page", () => new Response("<html>"), /no identity/],
  ["half an identity", () => Response.json({ ...IDENTITY, permissions: "all" }), /no identity/],
  ["levels that are no numbers", () => Response.json({ ...IDENTITY, levelIds: ["1"] }), /no identity/],
  ["an identity with status 500", () => Response.json(IDENTITY, { status: 500 }), /status 500/],
])("%s from auth/check is a 503", async (_, reply, message) => {
  const { issuer, verifier } = await setUp({ timeoutSeconds: 0.2 });
  issuer.reply = reply;
  await expectRefusal(verifier.verify(withPassword()), 503, "temporarily_unavailable", message);
});
