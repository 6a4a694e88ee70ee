// Client libraries with their default settings.
import { execFile } from "node:child_process";
import { createServer } from "node:http";
import { join } from "node:path";
import { promisify } from "node:util";
import express from "express";
import { auth } from "express-openid-connect";
import { AuthorizationCode, ClientCredentials } from "simple-oauth2";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { startLiveServer } from "../support/live-server.ts";
import { checkToken, folder } from "../support/operator.ts";
import { typed, userAgent } from "../support/user-agent.ts";
import { listen } from "./support/loopback.ts";

const server = await startLiveServer();
afterAll(server.close);
const { issuer } = server;

const run = promisify(execFile);
const [SECRET, CALLBACK] = ["the client's secret", "http://127.0.0.1/callback"];
const FOR_JAVA = { signingAlg: "RS256", accessTokenType: "JWT", claims: { groups: "permissions" } };
const EDITOR = { preferred_username: "editor", groups: expect.arrayContaining(["ipim-core.api"]) };

const register = (nickname, client) =>
  server.admin("PUT", `/users/${nickname}`, {
    ...{ apiuser: true, password: SECRET, client, tenants: [{ id: 1 }], permissions: ["ipim-core.api"] },
    attributes: { OAUTH2_REDIRECTION_URI: CALLBACK },
  });

const signIn = async (url) =>
  (await userAgent(fetch).open(url)).submit(typed({ nickname: "editor", password: "editor-password" }));

test("go-oidc refuses an ES256 ID token, and signs a person in once the client has RS256", async () => {
  const [program, GOCACHE] = [join(folder(), "login"), folder()];
  // Debian's packages lie in a GOPATH, so nothing is downloaded.
  const env = { ...process.env, GO111MODULE: "off", GOPATH: "/usr/share/gocode", CGO_ENABLED: "0", GOCACHE };
  await run("go", ["build", "-o", program, "test/e2e/go/login.go"], { env });
  async function logIn(client) {
    await register("go", client);
    const query = new URLSearchParams({
      response_type: "code",
      client_id: "go",
      redirect_uri: CALLBACK,
      scope: "openid profile",
    });
    const { answer } = await signIn(`${issuer}/authorize?${query}`);
    return JSON.parse((await run(program, [issuer, "go", SECRET, CALLBACK, answer.code])).stdout);
  }
  await expect(logIn({})).rejects.toThrow(/unsupported algorithm/);
  expect(await logIn(FOR_JAVA)).toMatchObject([EDITOR, EDITOR]);
}, 300_000);

test("express-openid-connect refuses an ES256 ID token, and signs in and refreshes once the client has RS256", async () => {
  const app = express();
  const { port, close } = await listen(createServer(app));
  onTestFinished(close);
  const baseURL = `http://127.0.0.1:${port}`;
  const authorizationParams = { response_type: "code" };
  app.use(
    auth({
      issuerBaseURL: issuer,
      baseURL,
      clientID: "express",
      clientSecret: SECRET,
      secret: "for its cookies",
      authorizationParams,
    }),
  );
  app.get("/", async ({ oidc }, response) => {
    await oidc.accessToken.refresh();
    response.json([oidc.user, await oidc.fetchUserInfo()]);
  });
  async function logIn(client) {
    await register("express", client);
    const { open } = userAgent(fetch, { Accept: "text/html" });
    const back = await open((await signIn((await open(baseURL)).location)).location);
    return back.location ? JSON.parse((await open(baseURL)).html) : back.status;
  }
  expect(await logIn({})).toBe(400);
  expect(await logIn(FOR_JAVA)).toMatchObject([EDITOR, EDITOR]);
});

test("simple-oauth2 gets, refreshes and revokes tokens", async () => {
  await register("simple", {});
  const client = { id: "simple", secret: SECRET };
  const paths = {
    tokenHost: server.origin,
    tokenPath: "/iPIM/rest/api/oauth2/token",
    revokePath: "/iPIM/rest/api/oauth2/revoke",
  };
  const statusOf = async ({ token }) => (await checkToken(issuer, token.access_token)).status;

  const own = await new ClientCredentials({ client, auth: paths }).getToken({ scope: ["client:1", "ipim-core.api"] });
  expect(await statusOf(own)).toBe(200);
  await own.revoke("access_token");
  expect(await statusOf(own)).toBe(401);

  const flow = new AuthorizationCode({ client, auth: { ...paths, authorizePath: "/iPIM/authorize" } });
  const { answer } = await signIn(flow.authorizeURL({ redirect_uri: CALLBACK, state: "s" }));
  const refreshed = await (await flow.getToken({ code: answer.code, redirect_uri: CALLBACK })).refresh();
  expect(await statusOf(refreshed)).toBe(200);
  await refreshed.revokeAll();
  expect(await statusOf(refreshed)).toBe(401);
  await expect(refreshed.refresh()).rejects.toMatchObject({ data: { payload: { error: "invalid_grant" } } });
});
