import { createRemoteJWKSet, exportJWK, jwtVerify } from "jose";
import * as oidc from "openid-client";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startLiveServer } from "../support/live-server.ts";
import { userAgent } from "../support/user-agent.ts";
import { startListener } from "./support/listener.ts";

const EDITOR = { username: "editor", password: "editor-password" };
const CALLBACK = "http://127.0.0.1:8788/callback";

const server = await startLiveServer();
const keys = createRemoteJWKSet(new URL(`${server.issuer}/rest/api/oauth2/jwks`));
afterAll(() => server.close());

const configure = (clientId, auth, options = {}) =>
  oidc.discovery(new URL(server.issuer), clientId, undefined, auth, {
    execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
    ...options,
  });
const portal = () => configure("ipim-portal", oidc.ClientSecretBasic("portal-secret"));

const claimsOf = async ({ access_token }, audience) =>
  (await jwtVerify(access_token, keys, { issuer: server.issuer, typ: "at+jwt", audience })).payload;

const register = (nickname, client, password = undefined) =>
  server.admin("PUT", `/users/${nickname}`, {
    apiuser: true,
    password,
    permissions: ["ipim-core.api", "ipim-web.api:read"],
    tenants: [{ id: 1 }],
    attributes: { OAUTH2_REDIRECTION_URI: CALLBACK },
    client,
  });

/** The code flow with PKCE and state. The password is typed only if the page asks for it. */
async function signIn(
  config,
  params,
  { browser = userAgent(fetch), build = oidc.buildAuthorizationUrl, checks, DPoP } = {},
) {
  const [pkceCodeVerifier, state] = [oidc.randomPKCECodeVerifier(), oidc.randomState()];
  const code_challenge = await oidc.calculatePKCECodeChallenge(pkceCodeVerifier);
  const request = { redirect_uri: CALLBACK, code_challenge, code_challenge_method: "S256", state, ...params };
  const page = await browser.open(await build(config, request, { DPoP }));
  const { location } = page.location ? page : await page.submit(EDITOR);
  return oidc.authorizationCodeGrant(
    config,
    new URL(location),
    { pkceCodeVerifier, expectedState: state, ...checks },
    undefined,
    { DPoP },
  );
}

beforeAll(() => server.admin("PUT", "/resources/web", { uri: "https://web.example/api", audience: "ipim-web" }));

test("the code flow, refresh, introspection and revocation, from RFC 8414 metadata", async () => {
  const config = await configure("ipim-portal", oidc.ClientSecretPost("portal-secret"), { algorithm: "oauth2" });
  const first = await signIn(config, { scope: "client:demo ipim-core.api" });
  expect(await claimsOf(first, "ipim-core")).toMatchObject({ preferred_username: "editor", ipim_client_id: 1 });
  const second = await oidc.refreshTokenGrant(config, first.refresh_token);
  expect((await oidc.tokenIntrospection(config, second.access_token)).active).toBe(true);
  await oidc.tokenRevocation(config, second.refresh_token);
  expect((await oidc.tokenIntrospection(config, second.access_token)).active).toBe(false);
  await expect(oidc.refreshTokenGrant(config, second.refresh_token)).rejects.toMatchObject({ error: "invalid_grant" });
});

test("client credentials and the password grant", async () => {
  const config = await configure("ipim-web", oidc.ClientSecretBasic("secret"));
  expect((await claimsOf(await oidc.clientCredentialsGrant(config), "ipim-web")).preferred_username).toBe("ipim-web");
  expect(
    (await claimsOf(await oidc.genericGrantRequest(config, "password", EDITOR), "ipim-web")).preferred_username,
  ).toBe("editor");
});

test("OpenID Connect: ID token, userinfo, single sign-on, and logout by both channels", async () => {
  const backchannel = await startListener();
  await register("second", { backchannelLogoutUri: `${backchannel.origin}/logout` }, "second-secret");
  const [config, second] = [await portal(), await configure("second", oidc.ClientSecretBasic("second-secret"))];
  const [browser, nonce] = [userAgent(fetch), oidc.randomNonce()];
  const params = { scope: "openid profile email offline_access", nonce, max_age: "300", login_hint: "editor" };
  const tokens = await signIn(config, params, { browser, checks: { expectedNonce: nonce, maxAge: 300 } });
  const { sub, sid } = tokens.claims();
  expect(await oidc.fetchUserInfo(config, tokens.access_token, sub)).toMatchObject({ email: "editor@demo.example" });
  expect((await oidc.refreshTokenGrant(config, tokens.refresh_token)).claims().sub).toBe(sub);

  const silently = () => signIn(second, { scope: "openid", prompt: "none" }, { browser });
  expect((await silently()).claims()).toMatchObject({ sub, sid, aud: "second" });

  const post_logout_redirect_uri = "http://127.0.0.1:8788/";
  const { location } = await browser.open(
    oidc.buildEndSessionUrl(config, { id_token_hint: tokens.id_token, post_logout_redirect_uri }),
  );
  expect(location).toBe(post_logout_redirect_uri);
  // The notice is sent after the reply.
  await expect.poll(() => backchannel.requests.length, { timeout: 10_000 }).toBe(1);
  const logoutToken = new URLSearchParams(backchannel.requests[0].body).get("logout_token");
  expect((await jwtVerify(logoutToken, keys, { audience: "second", typ: "logout+jwt" })).payload.sid).toBe(sid);
  await expect(silently()).rejects.toMatchObject({ error: "login_required" });
});

test("private_key_jwt, PAR and a resource indicator together", async () => {
  const { privateKey, publicKey } = await oidc.randomDPoPKeyPair("ES256");
  await register("keyed", { jwks: { keys: [await exportJWK(publicKey)] }, requirePar: true });
  const config = await configure("keyed", oidc.PrivateKeyJwt(privateKey));
  const resource = "https://web.example/api";
  const tokens = await signIn(config, { resource }, { build: oidc.buildAuthorizationUrlWithPAR });
  expect((await claimsOf(tokens, resource)).scope).toBe("client:1 ipim-web.api:read");
  expect((await oidc.tokenIntrospection(config, tokens.access_token)).active).toBe(true);
  await expect(oidc.clientCredentialsGrant(config, { resource: "https://other.example/" })).rejects.toMatchObject({
    error: "invalid_target",
  });
});

test("DPoP for a public client, at the token endpoint, userinfo and auth/check", async () => {
  await register("spa", { public: true, requireDpop: true });
  const config = await configure("spa", oidc.None());
  const DPoP = oidc.getDPoPHandle(config, await oidc.randomDPoPKeyPair());
  const first = await signIn(
    config,
    { scope: "openid ipim-core.api" },
    { DPoP, build: oidc.buildAuthorizationUrlWithPAR },
  );
  const { access_token, token_type } = await oidc.refreshTokenGrant(config, first.refresh_token, undefined, { DPoP });
  expect(token_type).toBe("dpop");
  expect(await oidc.fetchUserInfo(config, access_token, first.claims().sub, { DPoP })).toHaveProperty("sub");
  const check = (options) =>
    oidc.fetchProtectedResource(
      config,
      access_token,
      new URL(`${server.issuer}/rest/api/auth/check`),
      "GET",
      undefined,
      undefined,
      options,
    );
  expect((await (await check({ DPoP })).json()).nickname).toBe("editor");
  await expect(check()).rejects.toMatchObject({ cause: [{ parameters: { error: "invalid_token" } }] });
});

test("the device flow", async () => {
  await register("scanner", { public: true, deviceGrant: true });
  const config = await configure("scanner", oidc.None());
  const device = await oidc.initiateDeviceAuthorization(config, { scope: "openid ipim-core.api" });
  const polling = oidc.pollDeviceAuthorizationGrant(config, device, undefined, { signal: AbortSignal.timeout(60_000) });
  const login = await (await userAgent(fetch).open(device.verification_uri)).submit({ user_code: device.user_code });
  await (await login.submit(EDITOR)).submit({ decision: "allow" });
  expect((await claimsOf(await polling, "ipim-core")).preferred_username).toBe("editor");
});
