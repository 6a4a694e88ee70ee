import { execFile } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { startLiveServer } from "../../support/live-server.ts";
import { makeProver } from "../../verifier/issuer.ts";
import { AS_WEB, accessToken, requestTokens } from "./support.ts";

/** Debian's own interpreter is the one that has python3-jwt. */
const pyjwt = ({ issuer }, audience, token) =>
  new Promise((resolve) => {
    const args = ["examples/python/verify.py", issuer, audience];
    const done = (error, stdout, stderr) => resolve(error ? stderr : JSON.parse(stdout));
    execFile("/usr/bin/python3", args, { timeout: 60_000 }, done).stdin.end(token);
  });

const ed25519 = generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" });

test.each([
  ["ES256", {}],
  ["RS256", { vars: { SIGNING_ALG: "RS256" } }],
  ["EdDSA", { secrets: { SIGNING_KEY_PEM: ed25519 } }],
])("PyJWT verifies an %s access token from the JWKS, and refuses the others", async (_, settings) => {
  const server = await startLiveServer(settings);
  onTestFinished(server.close);
  const person = { grant_type: "password", username: "editor", password: "editor-password" };
  const { access_token, refresh_token } = await requestTokens(server, { ...AS_WEB, ...person });
  expect(await pyjwt(server, "ipim-web", access_token)).toMatchObject({
    preferred_username: "editor",
    ipim_client_id: 1,
    scope: expect.stringContaining("ipim-web.api:read"),
  });

  const DPoP = await (await makeProver()).prove({ htm: "POST", htu: `${server.issuer}/rest/api/oauth2/token` });
  const bound = await accessToken(server, AS_WEB, { DPoP });
  const spliced = access_token.replace(/[^.]+$/, bound.split(".")[2]);
  expect(await pyjwt(server, "ipim-supply", access_token)).toMatch(/^Refused: .*audience/i);
  expect(await pyjwt(server, server.issuer, refresh_token)).toMatch(/^Refused: .*not an access token/);
  expect(await pyjwt(server, "ipim-web", bound)).toMatch(/^Refused: .*bound to a key/);
  expect(await pyjwt(server, "ipim-web", spliced)).toMatch(/^Refused: Signature/);
});

test("PyJWT takes an access token of the plain type, and not the ID token that has the same audience", async () => {
  const server = await startLiveServer();
  onTestFinished(server.close);
  await server.admin("PATCH", "/users/ipim-web", { client: { accessTokenType: "JWT" } });
  const person = { grant_type: "password", username: "editor", password: "editor-password" };
  const tokens = await requestTokens(server, { ...AS_WEB, ...person, scope: "openid ipim-web.api:read" });
  expect(await pyjwt(server, "ipim-web", tokens.access_token)).toMatchObject({ token_use: "access" });
  expect(await pyjwt(server, "ipim-web", tokens.id_token)).toMatch(/^Refused: .*not an access token/);
});
