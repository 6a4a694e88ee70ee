import { generateKeyPairSync } from "node:crypto";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { checkPassword, checkToken, cli, folder, requestToken } from "../../support/operator.ts";
import { typed, userAgent } from "../../support/user-agent.ts";
import { useLiveServer } from "../support.ts";

const live = useLiveServer();

const words = (text) => text.split(" ");

describe("users", () => {
  it("creates a client with its secret alone on standard output, rotates it and shuts it out", async () => {
    const statusWith = async ({ stdout }) => (await requestToken(live.issuer, ["shop", stdout.trim()])).status;
    const first = await live.run("users create shop --apiuser --tenants demo --permissions ipim-core.api");
    const second = await live.run("users secret shop --overlap 1h");
    expect([await statusWith(first), await statusWith(second)]).toEqual([200, 200]);
    await live.run("users end-overlap shop");
    expect(await statusWith(first)).toBe(401);
    await live.run("users disable shop");
    expect(await statusWith(second)).toBe(401);
    expect((await live.run("users list --disabled --kind client")).stdout).toMatch(
      /^NICKNAME.*\nshop +client +no .*\n$/,
    );
    await live.run("users enable shop");
    expect(await statusWith(second)).toBe(200);
    expect((await live.run("users create shop")).stderr).toMatch(/already/);
    await live.run("users delete shop");
    expect((await live.run("users show shop")).code).toBe(4);
  });

  it("sets every client option, and changes only those that are named", async () => {
    const { publicKey, privateKey } = generateKeyPairSync("ed25519");
    const jwkOf = (key) => JSON.stringify(key.export({ format: "jwk" }));
    const keys = folder({ public: jwkOf(publicKey), private: jwkOf(privateKey) });
    const created = await live.json([
      ...words("users create app --apiuser --tenants 1:2,outlet --password-grant --device-grant --require-pkce"),
      ...words("--require-par --require-dpop --no-rotate-refresh-tokens --attribute team=a=b --application-name App"),
      ...words("--redirect-uri https://a.test/1,2 --redirect-uri app:/cb --post-logout-redirect-uri https://a.test/"),
      ...["--backchannel-logout-uri", "https://a.test/out", "--jwks", join(keys, "public")],
    ]);
    expect(created).toMatchObject({
      hasPassword: false,
      tenants: [{ id: 1, levels: [2] }, { id: 2 }],
      attributes: { team: "a=b", OAUTH2_APPLICATION_NAME: "App", OAUTH2_REDIRECTION_URI: "https://a.test/1,2 app:/cb" },
      client: {
        ...{ public: false, passwordGrant: true, deviceGrant: true, rotateRefreshTokens: false },
        ...{ requirePkce: true, requirePar: true, requireDpop: true, jwks: { keys: [{ kty: "OKP" }] } },
        ...{ postLogoutRedirectUris: ["https://a.test/"], backchannelLogoutUri: "https://a.test/out" },
      },
    });
    const changed = await live.json([...words("users set app --no-require-par --attribute team= --jwks"), ""]);
    expect(changed.client).toEqual({ ...created.client, requirePar: false, jwks: null });
    expect(Object.keys(changed.attributes)).not.toContain("team");
    expect((await live.run([...words("users set app --jwks"), join(keys, "private")])).stderr).toMatch(/private key/);
    expect(await live.run("users set app --public")).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/rotate/),
    });
    expect((await live.run("users set app")).code).toBe(2);
  });

  it("takes a password from standard input or the environment, and sends it as UTF-8", async () => {
    const listAs = async (password) =>
      (await live.run("tenants list", { env: { IPIM_AUTH_USER: "jörg", IPIM_AUTH_PASSWORD: password } })).code;
    await live.run("users create jörg --ask-password --permissions ipim-auth.admin", { stdin: "pä ss€\r\n" });
    expect(await listAs("pä ss€")).toBe(0);
    await live.run("users password jörg", { env: { IPIM_AUTH_NEW_PASSWORD: "密码" } });
    expect([await listAs("密码"), await listAs("pä ss€")]).toEqual([0, 3]);
    expect((await live.run("users password jörg")).stderr).toMatch(/is missing/);
  });

  it("keeps stored text from steering the terminal", async () => {
    const attributes = { note: "a\r\nactive\tyes\u202e" };
    await live.admin("PUT", "/users/odd", { attributes });
    expect((await live.run("users show odd")).stdout).toContain("a\\u000d\\u000aactive\\u0009yes\\u202e");
    const { stdout } = await live.run("users show odd --json");
    expect(stdout).not.toContain("\u202e");
    expect(JSON.parse(stdout).attributes).toEqual(attributes);
  });
});

it("manages tenants and resources", async () => {
  await live.run("tenants set 9 --name nine --levels 1=Web,2=Print");
  expect((await live.run("tenants set 9 --levels 2,3")).stdout).toMatch(/9 +nine +2=Print,3\n/);
  expect((await live.run("tenants delete demo")).stderr).toMatch(/still has members/);
  await live.run("tenants delete nine");
  expect((await live.json(words("tenants list"))).map(({ id }) => id)).toEqual([1, 2]);

  await live.run("resources set web --uri https://web.test/ --audience ipim-web");
  const { claims, access_token } = await live.json(words("token ipim-web --resource https://web.test/"), {
    stdin: "secret",
  });
  expect(claims.aud).toEqual(["ipim-web", "https://web.test/"]);
  expect((await live.run("token --decode", { stdin: access_token })).stdout).toMatch(/^client_id +ipim-web$/m);
  await live.run("resources delete web");
  expect(await live.json(words("resources list"))).toEqual([]);
});

it("lists and revokes grants, clears blocks, and finds both in the audit log", async () => {
  const form = { grant_type: "password", username: "editor", password: "editor-password" };
  const { body } = await requestToken(live.issuer, ["ipim-web", "secret"], form);
  const [grant] = await live.json(words("grants list --user editor --status active"));
  await live.run(["grants", "revoke", grant.id]);
  expect((await checkToken(live.issuer, body.access_token)).status).toBe(401);
  expect((await live.run("grants revoke -hyphen")).code).toBe(4);

  await Promise.all(Array.from({ length: 15 }, (_, n) => checkPassword(live.issuer, "editor", `wrong-${n}`)));
  expect((await live.run("blocks list")).stdout).toMatch(/\neditor +15 /);
  await live.run("blocks clear editor");
  expect(await live.json(words("blocks list"))).toEqual([]);

  const events = await live.json(words("audit --actor admin --since 1h --limit 2"));
  expect(events.map(({ event }) => event)).toEqual(["block.cleared", "grant.revoked"]);
  expect(await live.json(words("audit --until 2020-01-01"))).toEqual([]);
});

it("signs in through the browser, keeps the tokens private, refreshes them and revokes them", async () => {
  const env = { IPIM_AUTH_USER: "" };
  expect(await live.run("users list", { env })).toMatchObject({ code: 3, stderr: expect.stringMatching(/login/) });
  async function approve(url) {
    const loginPage = await userAgent(fetch).open(url);
    const question = await loginPage.submit(typed({ nickname: "admin", password: "admin-password" }));
    return question.submit({ decision: "allow" });
  }
  let approval = null;
  const login = await live.run("login", { env, onNote: (text) => (approval ??= approve(/http\S+/.exec(text)[0])) });
  expect((await approval).status).toBe(200);
  expect(login.stderr).toMatch(/Signed in .* as admin/);

  const directory = join(live.env.XDG_CONFIG_HOME, "ipim-auth");
  const file = join(directory, readdirSync(directory)[0]);
  const stored = () => JSON.parse(readFileSync(file, "utf8"));
  const first = stored();
  writeFileSync(file, JSON.stringify({ ...first, expiresAt: 0 }));
  expect((await live.run("users list", { env })).code).toBe(0);
  expect(stored().refreshToken).not.toBe(first.refreshToken);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  const elsewhere = { ...env, IPIM_AUTH_URL: `${live.origin}/other` };
  expect((await live.run("users list", { env: elsewhere })).stderr).toMatch(/Run ipim-auth login/);

  await live.run("logout", { env });
  expect(readdirSync(directory)).toEqual([]);
  expect((await checkToken(live.issuer, first.accessToken)).status).toBe(401);
});

it("as a process, prints results and errors apart and exits with the error's code", async () => {
  const { env } = live;
  const listed = await cli(words("users list --search supply --json"), { env });
  expect({ ...listed, stdout: JSON.parse(listed.stdout) }).toMatchObject({
    code: 0,
    stdout: [{ nickname: "ipim-supply" }],
  });
  expect(await cli(words("users show nobody"), { env })).toEqual({
    code: 4,
    stdout: "",
    stderr: "error: There is no user nobody.\n",
  });
});
