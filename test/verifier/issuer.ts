// An issuer whose keys and replies a test controls. test/endpoints/gateway and test/e2e use the real one.
import { base64url, calculateJwkThumbprint, exportJWK, generateKeyPair, SignJWT } from "jose";
import { expect, onTestFinished, vi } from "vitest";
import { AuthError, createVerifier } from "../../src/verifier/index.ts";

export const ISSUER = "https://auth.test/iPIM";
export const API = "https://api.test/products";

export const IDENTITY = {
  subject: "account-id",
  nickname: "editor",
  tenantId: 1,
  levelId: null,
  levelIds: [1, 2],
  permissions: ["ipim-supply.api:read"],
  exportResponseObjects: true,
};

export const now = () => Math.floor(Date.now() / 1000);

/** Moves the clock, which then runs on. */
export function passTime(seconds) {
  const time = Date.now() + seconds * 1000;
  vi.useFakeTimers({ toFake: ["Date"], shouldAdvanceTime: true, now: time });
  vi.setSystemTime(time);
  onTestFinished(() => vi.useRealTimers());
}

export async function makeKey(alg = "ES256", kid = crypto.randomUUID()) {
  const { privateKey, publicKey } = await generateKeyPair(alg);
  const sign = (claims = {}, header = {}) =>
    new SignJWT({
      iss: ISSUER,
      sub: "account-id",
      aud: ["ipim-supply"],
      iat: now(),
      exp: now() + 600,
      scope: "client:1 openid ipim-supply.api:read",
      preferred_username: "editor",
      ipim_client_id: 1,
      ipim_client_levels: [1, 2],
      ...claims,
    })
      .setProtectedHeader({ alg, kid, typ: "at+jwt", ...header })
      .sign(privateKey);
  return { jwk: { ...(await exportJWK(publicKey)), alg, kid, use: "sig" }, sign };
}

/** Set `issuer.keys`, `issuer.cacheControl` or `issuer.reply` to change what it answers. */
export async function setUp(options = {}) {
  const key = await makeKey();
  const issuer = {
    keys: [key],
    cacheControl: "public, max-age=60",
    requests: [],
    reply: undefined,
    async fetch(request) {
      issuer.requests.push(request);
      if (issuer.reply) return issuer.reply(request);
      if (request.url.includes("/auth/check")) return Response.json(IDENTITY);
      const keys = issuer.keys.map(({ jwk }) => jwk);
      // A real reply takes a turn of the event loop, during which other calls arrive.
      await new Promise((resolve) => setTimeout(resolve, 1));
      return Response.json({ keys }, { headers: { "Cache-Control": issuer.cacheControl } });
    },
  };
  const settings = { issuer: ISSUER, audience: "ipim-supply", service: issuer, ...options };
  const verifier = createVerifier(settings);
  return { key, issuer, settings, verifier, verify: (token, headers) => verifier.verify(bearing(token, headers)) };
}

export const bearing = (token, headers = {}, method = "GET") =>
  new Request(API, { method, headers: { Authorization: `Bearer ${token}`, ...headers } });

export const down = () => Promise.reject(new TypeError("fetch failed"));

export const hang = ({ signal }) =>
  new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));

export async function expectRefusal(promise, status, code, message = /./) {
  const error = await promise.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(AuthError);
  expect({ status: error.status, code: error.code, message: error.message }).toEqual({
    status,
    code,
    message: expect.stringMatching(message),
  });
  return error;
}

/** A client's DPoP key. */
export async function makeProver() {
  const { privateKey, publicKey } = await generateKeyPair("ES256");
  const jwk = await exportJWK(publicKey);
  const hash = async (text) =>
    base64url.encode(new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text))));
  const prove = (claims) =>
    new SignJWT({ jti: crypto.randomUUID(), iat: now(), htm: "GET", htu: API, ...claims })
      .setProtectedHeader({ alg: "ES256", typ: "dpop+jwt", jwk })
      .sign(privateKey);
  const headers = async (token, claims) => ({
    Authorization: `DPoP ${token}`,
    DPoP: await prove({ ath: await hash(token), ...claims }),
  });
  return { jkt: await calculateJwkThumbprint(jwk), prove, headers };
}
