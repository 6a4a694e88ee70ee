import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startLiveServer } from "../support/live-server.ts";
import { findProgram, launchChromium } from "./support/chromium.ts";
import { freePorts, isListening, run } from "./support/loopback.ts";

const MODULES = ["mpm_event", "authn_core", "authz_core", "authz_user", "include", "auth_openidc"];

/** Apache knows the discovery URL, a client id and a secret. The other two OIDC lines are about Apache itself. */
async function startApache(issuer, port) {
  const folder = mkdtempSync(join(tmpdir(), "ipim-apache-"));
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, "private"), '<h1>Hello <!--#echo var="OIDC_CLAIM_sub" --></h1>');
  writeFileSync(join(folder, "bye"), "<h1>Goodbye</h1>");
  writeFileSync(
    join(folder, "httpd.conf"),
    `${MODULES.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join("\n")}
    ${process.getuid() === 0 ? "User www-data\nGroup www-data" : ""}
    ServerName 127.0.0.1
    Listen 127.0.0.1:${port}
    PidFile httpd.pid
    ErrorLog "|/bin/cat"
    DocumentRoot ${folder}
    OIDCProviderMetadataURL ${issuer}/.well-known/openid-configuration
    OIDCClientID apache
    OIDCClientSecret apache-secret
    OIDCRedirectURI http://127.0.0.1:${port}/private/callback
    OIDCCryptoPassphrase ${crypto.randomUUID()}
    <Location />
      ForceType text/html
      Options +Includes
      SetOutputFilter INCLUDES
    </Location>
    <Location /private>
      AuthType openid-connect
      Require valid-user
    </Location>`,
  );
  const apache = run(findProgram("apache2"), ["-d", folder, "-f", "httpd.conf", "-D", "NO_DETACH"]);
  onTestFinished(async () => {
    await apache.stop();
    rmSync(folder, { recursive: true });
  });
  await expect.poll(async () => (await isListening(port)) || apache.output(), { timeout: 20_000 }).toBe(true);
}

test("mod_auth_openidc signs a person in and out, and hears of a logout made elsewhere", async () => {
  const [server, chromium, [port]] = [await startLiveServer(), await launchChromium(), await freePorts(1)];
  onTestFinished(() => Promise.all([chromium.close(), server.close()]));
  const site = `http://127.0.0.1:${port}`;
  const callback = `${site}/private/callback`;
  await server.admin("PUT", "/users/apache", {
    apiuser: true,
    password: "apache-secret",
    attributes: { OAUTH2_REDIRECTION_URI: callback },
    client: { postLogoutRedirectUris: [`${site}/bye`], backchannelLogoutUri: `${callback}?logout=backchannel` },
  });
  await startApache(server.issuer, port);
  const { id } = await server.admin("GET", "/users/editor");
  const page = await chromium.newPage();

  async function signInWithPassword() {
    await page.goto(`${site}/private`);
    await page.getByLabel("Nickname").fill("editor");
    await page.getByLabel("Password").fill("editor-password");
    await page.getByRole("button", { name: "Sign in" }).click();
    await page.waitForURL(`${site}/private`);
    expect(await page.textContent("h1")).toBe(`Hello ${id}`);
  }

  await signInWithPassword();
  await page.goto(`${callback}?logout=${encodeURIComponent(`${site}/bye`)}`);
  expect(await page.textContent("h1")).toBe("Goodbye");

  await signInWithPassword();
  await page.goto(`${server.issuer}/logout`);
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByText("You are signed out").waitFor();

  // The form appears only if the back channel has ended Apache's own session. The notice is sent after the reply.
  const landing = async () => (await page.goto(`${site}/private`)).url();
  await expect.poll(landing, { timeout: 10_000 }).toContain(`${server.issuer}/authorize`);
  await signInWithPassword();
});
