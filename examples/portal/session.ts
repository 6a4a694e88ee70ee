// Signing in, refreshing and signing out. The tokens live in HttpOnly cookies, so the portal needs no storage.
import type { Context } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import * as oidc from "openid-client";

export interface PortalEnv {
  Bindings: { ISSUER: string; API_URL: string; CLIENT_ID: string; CLIENT_SECRET: string };
}

type Visit = Context<PortalEnv>;

/** A permission that the person lacks is dropped. One who has several iPIM clients picks one at the login. */
const SCOPE = "openid ipim-supply.api:read ipim-supply.api:write";

/** Over https, `__Host-` keeps neighbouring subdomains from planting a cookie. */
const prefix = (c: Visit) => (c.req.url.startsWith("https:") ? "host" : undefined);
const read = (c: Visit, name: string) => getCookie(c, `portal_${name}`, prefix(c));
const drop = (c: Visit, name: string) => deleteCookie(c, `portal_${name}`, { prefix: prefix(c) });
const keep = (c: Visit, name: string, value: string, maxAge?: number) =>
  setCookie(c, `portal_${name}`, value, { httpOnly: true, sameSite: "Lax", prefix: prefix(c), maxAge });

let configuration: oidc.Configuration | undefined;

async function client({ env }: Visit): Promise<oidc.Configuration> {
  const issuer = new URL(env.ISSUER);
  const execute = issuer.hostname === "127.0.0.1" ? [oidc.allowInsecureRequests] : [];
  configuration ??= await oidc.discovery(issuer, env.CLIENT_ID, env.CLIENT_SECRET, undefined, { execute });
  return configuration;
}

function keepTokens(c: Visit, tokens: oidc.TokenEndpointResponse): string {
  // The cookie ends a little before its token does, and that is what sets off a refresh.
  keep(c, "access", tokens.access_token, Math.floor((tokens.expires_in ?? 60) * 0.9));
  if (tokens.refresh_token) keep(c, "refresh", tokens.refresh_token);
  if (tokens.id_token) keep(c, "id", tokens.id_token);
  return tokens.access_token;
}

export function dropTokens(c: Visit): void {
  for (const name of ["access", "refresh", "id"]) drop(c, name);
}

export async function startLogin(c: Visit): Promise<Response> {
  const state = oidc.randomState();
  const verifier = oidc.randomPKCECodeVerifier();
  const url = oidc.buildAuthorizationUrl(await client(c), {
    redirect_uri: new URL("/callback", c.req.url).href,
    scope: SCOPE,
    state,
    code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
    code_challenge_method: "S256",
  });
  // A cookie for each attempt, so that several tabs can sign in.
  keep(c, `login_${state}`, verifier, 900);
  return c.redirect(url, 303);
}

/** False if this browser did not start the login, or did so too long ago. */
export async function finishLogin(c: Visit): Promise<boolean> {
  const expectedState = c.req.query("state") ?? "";
  const pkceCodeVerifier = /^[\w-]+$/.test(expectedState) && read(c, `login_${expectedState}`);
  if (!pkceCodeVerifier) return false;
  drop(c, `login_${expectedState}`);
  const checks = { expectedState, pkceCodeVerifier };
  keepTokens(c, await oidc.authorizationCodeGrant(await client(c), new URL(c.req.url), checks));
  return true;
}

/** Undefined if the person must sign in. An outage is thrown, so that it signs nobody out. */
export async function accessToken(c: Visit): Promise<string | undefined> {
  const [access, refresh] = [read(c, "access"), read(c, "refresh")];
  if (access || !refresh) return access;
  try {
    return keepTokens(c, await oidc.refreshTokenGrant(await client(c), refresh));
  } catch (error) {
    if (!(error instanceof oidc.ResponseBodyError && error.error === "invalid_grant")) throw error;
    dropTokens(c);
    return undefined;
  }
}

export async function signOut(c: Visit): Promise<Response> {
  const [refresh, id] = [read(c, "refresh"), read(c, "id")];
  dropTokens(c);
  const config = await client(c);
  if (refresh) await oidc.tokenRevocation(config, refresh);
  const params = { post_logout_redirect_uri: new URL("/", c.req.url).href, ...(id && { id_token_hint: id }) };
  return c.redirect(oidc.buildEndSessionUrl(config, params), 303);
}
