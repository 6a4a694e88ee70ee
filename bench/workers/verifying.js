// Verifies the next slice of a list of distinct tokens on each request: with our verifier, or with jose alone.
import { importJWK, jwtVerify } from "jose";
import { createVerifier } from "../../src/verifier/index.ts";

const audience = "ipim-supply";
let ways;
let requests;
let next = 0;

async function setUp({ ISSUER: issuer, JWKS, TOKENS }) {
  const verifier = createVerifier({ issuer, audience, service: { fetch: async () => Response.json(JWKS) } });
  const key = await importJWK(JWKS.keys[0]);
  requests = TOKENS.map((token) => ({
    token,
    request: new Request("https://api.example/", { headers: { Authorization: `Bearer ${token}` } }),
  }));
  ways = {
    "/verifier": async ({ request }) => (await verifier.verify(request)).subject,
    "/jose": async ({ token }) => (await jwtVerify(token, key, { issuer, audience, typ: "at+jwt" })).payload.sub,
  };
}

export default {
  async fetch(request, env) {
    if (!ways) await setUp(env);
    const verify = ways[new URL(request.url).pathname];
    const subjects = new Set();
    for (let count = 0; count < env.SLICE; count++) subjects.add(await verify(requests[next++ % requests.length]));
    return new Response([...subjects].join());
  },
};
