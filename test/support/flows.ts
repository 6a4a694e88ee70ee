// The steps of the code flow, against a server from `startServer`.
import { expect } from "vitest";
import { basic, EDITOR, ISSUER, PORTAL, WEB } from "./server.ts";
import { typed, userAgent } from "./user-agent.ts";

export const VERIFIER = "a-verifier-that-is-long-enough-for-rfc-7636-0123456789";
const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(VERIFIER));
export const PKCE = { code_challenge: Buffer.from(digest).toString("base64url"), code_challenge_method: "S256" };

export const browserOf = (server, headers) => userAgent(server.fetch, headers);

export const authorizeUrl = (client, params = {}) =>
  `${ISSUER}/authorize?${new URLSearchParams({ response_type: "code", client_id: client.nickname, ...params })}`;

/** Opens the login page and submits it. Gives the page or redirect that follows. */
export async function logIn(server, { client = PORTAL, person = EDITOR, params, browser = browserOf(server) } = {}) {
  const page = await browser.open(authorizeUrl(client, params));
  return page.submit(typed(person));
}

export async function getCode(server, options) {
  const { answer } = await logIn(server, options);
  expect(answer).toHaveProperty("code");
  return answer.code;
}

export const exchange = (server, code, { client = PORTAL, ...form } = {}) =>
  server.token(client, { grant_type: "authorization_code", code, ...form });

/** The token reply of a whole code flow. */
export async function getTokens(server, options = {}) {
  const reply = await exchange(server, await getCode(server, options), { client: options.client });
  expect(reply.status).toBe(200);
  return reply.body;
}

export const refresh = (server, refresh_token, { client = PORTAL, ...form } = {}) =>
  server.token(client, { grant_type: "refresh_token", refresh_token, ...form });

export const passwordGrant = (server, person, { client = WEB, ...form } = {}, headers = {}) =>
  server.token(client, { grant_type: "password", ...typed(person), ...form }, headers);

export const introspect = async (server, token, client = PORTAL) =>
  (await server.post("/iPIM/rest/api/oauth2/introspect", { token }, basic(client))).body;

export const revoke = (server, token, client = PORTAL) =>
  server.post("/iPIM/rest/api/oauth2/revoke", { token }, basic(client));

export const check = (server, headers, query = "") => server.json(`/iPIM/rest/api/auth/check${query}`, { headers });

export const bearer = (token) => ({ Authorization: `Bearer ${token}` });

/** Asserts an error of RFC 6749 §5.2, and that its description names the cause. */
export function expectError(reply, status, error, description = /./) {
  expect({ status: reply.status, ...reply.body }).toEqual({
    status,
    error,
    error_description: expect.stringMatching(description),
  });
}
