// Callers and tokens for the resource-server tests.
import { expect } from "vitest";

export const SUPPLY = { "iPIM-User": "ipim-supply", "iPIM-Pass": "supply-secret" };

export const bearer = (token) => ({ Authorization: `Bearer ${token}` });

/** The reply of the token endpoint. By default `ipim-supply` asks for itself. */
export async function requestTokens({ issuer }, form = {}, headers = {}) {
  const defaults = { grant_type: "client_credentials", client_id: "ipim-supply", client_secret: "supply-secret" };
  const body = new URLSearchParams({ ...defaults, ...form });
  const response = await fetch(`${issuer}/rest/api/oauth2/token`, { method: "POST", headers, body });
  expect(response.status).toBe(200);
  return response.json();
}

export const accessToken = async (...args) => (await requestTokens(...args)).access_token;

export const AS_WEB = { client_id: "ipim-web", client_secret: "secret" };
export const AS_PORTAL = { client_id: "ipim-portal", client_secret: "portal-secret" };
