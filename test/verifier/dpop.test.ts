import { expect, test } from "vitest";
import { createVerifier, rememberProofs } from "../../src/verifier/index.ts";
import { clientKey } from "../support/keys.ts";
import { API, expectRefusal, IDENTITY, makeProver, now, setUp } from "./issuer.ts";

async function bound(options) {
  const world = await setUp(options);
  const prover = await makeProver();
  const token = await world.key.sign({ cnf: { jkt: prover.jkt } });
  const send = (headers, url = `${API}?page=2`) => world.verifier.verify(new Request(url, { headers }));
  return { ...world, prover, token, send };
}

test.each([false, true])("a proof works once, also in a race (live: %s)", async (live) => {
  const { prover, token, send } = await bound({ live });
  const headers = await prover.headers(token);
  const results = await Promise.allSettled([send(headers), send(headers), send(headers)]);
  expect(results.flatMap(({ value }) => value ?? [])).toEqual([IDENTITY]);
  await expectRefusal(send(headers), 401, "invalid_dpop_proof", /has been used/);
  expect(await send(await prover.headers(token))).toEqual(IDENTITY);
});

test("the scheme must fit the token", async () => {
  const { key, prover, token, send, verify } = await bound();
  const { DPoP } = await prover.headers(token);
  await expectRefusal(verify(token, { DPoP }), 401, "invalid_token", /Send it as DPoP/);
  await expectRefusal(send(await prover.headers(await key.sign())), 401, "invalid_token", /Send it as Bearer/);
  await expectRefusal(send({ Authorization: `DPoP ${token}` }), 401, "invalid_dpop_proof", /Send a proof/);
});

test.each([
  ["htm", { htm: "POST" }],
  ["htu", { htu: "https://other.test/products" }],
  ["iat", { iat: now() - 120 }],
  ["ath", { ath: "another" }],
  ["jti", { jti: undefined }],
])("a proof with the wrong %s is refused", async (claim, claims) => {
  const { prover, token, send } = await bound();
  await expectRefusal(send(await prover.headers(token, claims)), 401, "invalid_dpop_proof", new RegExp(claim));
});

test.each([
  ["HTTPS://API.test:443/products", API],
  ["https://api.test/a/../products?q=1#top", API],
  ["https://api.test", "https://api.test/"],
  ["https://api.test/%7euser/%41", "https://api.test/~user/A"],
  ["https://api.test/~user", "https://api.test/%7Euser"],
  ["https://api.test/caf%c3%a9/a%2fb", "https://api.test/café/a%2Fb"],
  ["https://api.test/a|b[1]", "https://api.test/a%7Cb%5B1%5D"],
])("the htu %s is the URL %s", async (htu, url) => {
  const { prover, token, send } = await bound();
  expect(await send(await prover.headers(token, { htu }), url)).toEqual(IDENTITY);
});

test.each(["/a%2Fb", "/A/b", "/a/b/", "//a/b", "/%2561/b", ":8443/a/b"])("the htu with %s is not /a/b", async (end) => {
  const { prover, token, send } = await bound();
  const headers = await prover.headers(token, { htu: `https://api.test${end}` });
  await expectRefusal(send(headers, "https://api.test/a/b"), 401, "invalid_dpop_proof", /htu/);
});

test.each([
  ["ES256", "application/DPoP+JWT", {}],
  ["ES256", "dpop+jwt", { kid: "mine", alg: "ES256", use: "sig", key_ops: ["verify"], ext: true }],
  ["EdDSA", "dpop+jwt", { alg: "Ed25519" }],
  ["Ed25519", "dpop+jwt", { alg: "EdDSA" }],
])("a %s proof of type %s is by the bound key, whatever labels that key has: %o", async (alg, typ, labels) => {
  const { key, send } = await bound();
  const { jwk, jkt, proof } = await clientKey(alg);
  const token = await key.sign({ cnf: { jkt } });
  const DPoP = await proof("GET", API, { token, header: { typ, jwk: { ...jwk, ...labels } } });
  expect(await send({ Authorization: `DPoP ${token}`, DPoP })).toEqual(IDENTITY);
});

test("a proof by another key is refused with a DPoP challenge", async () => {
  const { verifier, token, send } = await bound();
  const headers = await (await makeProver()).headers(token);
  const error = await expectRefusal(send(headers), 401, "invalid_token", /another key/);
  const challenge = verifier.refuse(error, new Request(API, { headers })).headers.get("WWW-Authenticate");
  expect(challenge).toMatch(/^DPoP .*error="invalid_token".*algs="ES256 /);
});

test("with a resource, a proof must name its origin, whatever host the request carries", async () => {
  const { prover, token, send } = await bound({ resource: "https://api.test" });
  const inner = "http://inner.test/products";
  expect(await send(await prover.headers(token), inner)).toEqual(IDENTITY);
  await expectRefusal(send(await prover.headers(token, { htu: inner }), inner), 401, "invalid_dpop_proof", /htu/);
});

test("verifiers that share a replay guard refuse each other's proofs", async () => {
  const { settings, prover, token, send } = await bound({ replayGuard: rememberProofs() });
  const headers = await prover.headers(token);
  await send(headers);
  const again = createVerifier(settings).verify(new Request(API, { headers }));
  await expectRefusal(again, 401, "invalid_dpop_proof", /has been used/);
});

test("a replay guard that fails gives 503, and one that answers anything but true refuses", async () => {
  const failing = await bound({ replayGuard: () => Promise.reject(new Error("no connection")) });
  await expectRefusal(failing.send(await failing.prover.headers(failing.token)), 503, "temporarily_unavailable");
  const vague = await bound({ replayGuard: async () => ({ changes: 0 }) });
  await expectRefusal(vague.send(await vague.prover.headers(vague.token)), 401, "invalid_dpop_proof");
});
