import { expect, test } from "vitest";
import { down, expectRefusal, hang, IDENTITY, makeKey, now, passTime, setUp } from "./issuer.ts";

const DAY = 86_400;
const times = (count, call) => Promise.all(Array.from({ length: count }, (_, index) => call(index)));
const expectUnknownKey = (promise) => expectRefusal(promise, 401, "invalid_token", /does not publish/);
const expectOutage = (promise, message) => expectRefusal(promise, 503, "temporarily_unavailable", message);

/** A verifier that holds the key, and a token that outlasts the test's clock. */
async function warm(options) {
  const world = await setUp(options);
  const token = await world.key.sign({ exp: now() + DAY });
  await world.verify(token);
  return { ...world, token };
}

test("a cold burst passes on one fetch, and later calls make none", async () => {
  const { key, issuer, verify } = await setUp();
  const token = await key.sign();
  expect(await times(50, () => verify(token))).toEqual(Array(50).fill(IDENTITY));
  await verify(await key.sign());
  expect(issuer.requests.map(({ url }) => url)).toEqual(["https://auth.test/iPIM/rest/api/oauth2/jwks"]);
});

test("a burst straight after a redeploy passes on one more fetch, and the old key ends", async () => {
  const { issuer, verify, token } = await warm();
  issuer.keys = [await makeKey()];
  const next = await issuer.keys[0].sign();
  expect(await times(50, () => verify(next))).toEqual(Array(50).fill(IDENTITY));
  expect(issuer.requests).toHaveLength(2);
  await expectUnknownKey(verify(token));
});

test("junk kids share one fetch, and do not keep a new key out", async () => {
  const { issuer, verify } = await warm();
  const [stranger, next] = [await makeKey(), await makeKey()];
  const junk = await times(50, (index) => stranger.sign({}, { kid: `junk-${index}` }));
  const sendJunk = () => Promise.all(junk.map((token) => expectUnknownKey(verify(token))));
  await sendJunk();
  expect(issuer.requests).toHaveLength(2);

  issuer.keys = [next];
  const token = await next.sign();
  const [, identity] = await Promise.all([sendJunk(), verify(token)]);
  expect(identity).toEqual(IDENTITY);
  expect(issuer.requests.length).toBeLessThanOrEqual(4);
});

test("fetches start a second apart, however the junk is paced", async () => {
  const { issuer, key, verify } = await setUp();
  const starts = [];
  issuer.reply = () => {
    starts.push(Date.now());
    return Response.json({ keys: [key.jwk] });
  };
  passTime(0);
  for (const kid of ["a", "b", "c"]) await expectUnknownKey(verify(await key.sign({}, { kid })));
  expect(starts[2] - starts[0]).toBeGreaterThanOrEqual(2000);
});

test("tokens older than the last fetch are refused without waiting for another", async () => {
  const { issuer, verify } = await warm();
  const token = await (await makeKey()).sign({ iat: now() - 120 });
  for (let call = 0; call < 20; call++) await expectUnknownKey(verify(token));
  expect(issuer.requests.length).toBeLessThan(10);
});

test("a fetch that began before the key existed is no verdict on it", async () => {
  const { key, issuer, verify } = await setUp();
  const next = await makeKey();
  const [oldToken, newToken] = [await key.sign(), await next.sign()];
  const first = verify(oldToken);
  expect(issuer.requests).toHaveLength(1);
  issuer.keys = [next, key];
  expect(await Promise.all([first, verify(newToken)])).toEqual([IDENTITY, IDENTITY]);
});

test.each([
  ["public, max-age=5", 5],
  ["public, max-age=60", 60],
  ["max-age=86400", 60],
])("under %s a withdrawn key ends after %i seconds, for a whole burst", async (cacheControl, seconds) => {
  const { key, issuer, verify } = await setUp();
  issuer.cacheControl = cacheControl;
  const token = await key.sign();
  await verify(token);
  issuer.keys = [await makeKey()];
  passTime(seconds + 5);
  await times(10, () => expectUnknownKey(verify(token)));
});

test("a key that was announced before an outage verifies during it", async () => {
  const { issuer, verify, token } = await warm();
  const next = await makeKey();
  issuer.keys.push(next);
  passTime(61);
  await verify(token);
  issuer.reply = down;
  passTime(61);
  expect(await verify(await next.sign())).toEqual(IDENTITY);
});

test("known keys serve for an hour of outage with few retries, then 503, then recover", async () => {
  const { issuer, verify, token } = await warm();
  issuer.reply = down;
  passTime(3500);
  for (let call = 0; call < 20; call++) expect(await verify(token)).toEqual(IDENTITY);
  expect(issuer.requests).toHaveLength(2);
  passTime(101);
  await expectOutage(verify(token), /cannot be reached/);
  issuer.reply = undefined;
  expect(await verify(token)).toEqual(IDENTITY);
});

test("a refresh that hangs holds up no other call", async () => {
  const { issuer, verify, token } = await warm({ timeoutSeconds: 60 });
  const reply = Promise.withResolvers();
  issuer.reply = () => reply.promise;
  passTime(61);
  const refreshing = verify(token);
  expect(await verify(token)).toEqual(IDENTITY);
  reply.resolve(new Response(null, { status: 502 }));
  expect(await refreshing).toEqual(IDENTITY);
});

test.each([
  ["is down", down, /cannot be reached/],
  ["hangs", hang, /within 0.2 seconds/],
  ["answers 500", () => new Response("{}", { status: 500 }), /status 500/],
  ["answers a page", () => new Response("<html>"), /no key set/],
  ["redirects", () => Response.redirect("https://other.test/", 302), /status 302/],
  ["lists no key", () => Response.json({ keys: [] }), /no usable key/],
])("with no keys and an issuer that %s, a burst gets 503", async (_, reply, message) => {
  const { key, issuer, verify } = await setUp({ timeoutSeconds: 0.2 });
  issuer.reply = reply;
  const token = await key.sign();
  const [error] = await times(10, () => expectOutage(verify(token), message));
  expect(error.headers).toEqual({ "Retry-After": "2" });
  expect(issuer.requests).toHaveLength(1);
});

test("during an outage an unknown key gets 503, not 401", async () => {
  const { issuer, verify } = await warm();
  issuer.reply = down;
  await expectOutage(verify(await (await makeKey()).sign()));
});

test("a key set marked no-store adds keys, but evicts, replaces and denies none", async () => {
  const { key, issuer, verify, token } = await warm();
  const next = await makeKey();
  issuer.keys = [next, await makeKey("ES256", key.jwk.kid)];
  issuer.cacheControl = "no-store";
  passTime(61);
  expect(await verify(await next.sign())).toEqual(IDENTITY);
  expect(await verify(token)).toEqual(IDENTITY);
  await expectOutage(verify(await (await makeKey()).sign()), /only some/);
  passTime(3600);
  await expectOutage(verify(token), /only some/);
  expect(await verify(await next.sign())).toEqual(IDENTITY);
});

test("keys that are broken, secret or not for signing are ignored", async () => {
  const { key, issuer, verify } = await setUp();
  const encryption = await makeKey();
  const odd = [null, 7, { ...key.jwk, kid: "broken", x: "!" }, { kty: "oct", k: "AAAA", kid: "mac", alg: "HS256" }];
  issuer.reply = () => Response.json({ keys: [...odd, { ...encryption.jwk, use: "enc" }, key.jwk] });
  expect(await verify(await key.sign())).toEqual(IDENTITY);
  await expectUnknownKey(verify(await encryption.sign()));
});

test("a fetch that never reports back is taken over, and its late reply is dropped", async () => {
  const { key, issuer, verify } = await setUp({ timeoutSeconds: 0.1 });
  const late = Promise.withResolvers();
  issuer.reply = () => late.promise;
  const abandoned = verify(await key.sign());
  issuer.reply = undefined;
  issuer.keys = [await makeKey()];
  expect(await verify(await issuer.keys[0].sign())).toEqual(IDENTITY);
  late.resolve(Response.json({ keys: [key.jwk] }));
  await expectUnknownKey(abandoned);
});
