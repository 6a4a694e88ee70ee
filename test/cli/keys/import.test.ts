import { createPrivateKey, randomBytes } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { importKey } from "../../../src/cli/keys/import.ts";
import { generateKey } from "../../../src/cli/keys/operator-key.ts";
import { wantedKid } from "../../../src/cli/keys/worker-secret.ts";
import { SIGNING_ALGORITHMS } from "../../../src/model/keys/jwk.ts";
import { newPem } from "../../support/keys.ts";
import { cli, folder } from "../../support/operator.ts";

const pem = newPem();
const key = createPrivateKey(pem);
const PREFIX = "oauth2.authentication-server.jwk";
const pemSettings = (path) => `${PREFIX}.type=pem\n${PREFIX}.pem.path=${path}\n`;
const utf16 = (text) => Buffer.from(text, "utf16le");

function importFile(content, name = "file") {
  const directory = folder({ [name]: content });
  mkdirSync(join(directory, "conf/test"), { recursive: true });
  writeFileSync(join(directory, "conf/test/new key.pem"), pem);
  return importKey(join(directory, name));
}

describe("keys import", () => {
  const settings = pemSettings("conf/test/new key.pem");

  test.each([
    ["SEC1", key.export({ type: "sec1", format: "pem" })],
    ["bare DER", key.export({ type: "pkcs8", format: "der" })],
    ["a PEM in UTF-16", utf16(`\ufeff${pem}`)],
    ["properties", settings],
    ["properties with a byte-order mark and CRLF", `\ufeff${settings.replaceAll("\n", "\r\n")}`],
    ["properties in UTF-16 without a mark", utf16(settings)],
    ["properties in big-endian UTF-16", utf16(`\ufeff${settings}`).swap16()],
    ["properties in Latin-1", Buffer.from(`# Schlüssel\n${settings}`, "latin1")],
    [
      "properties with colons, capitals and stray spaces",
      `${PREFIX}.type : PEM \n${PREFIX}.pem.path conf/test/new key.pem `,
    ],
    ["properties without a type", `${PREFIX}.pem.path=conf/test/new key.pem`],
    ["a Windows path", pemSettings("conf\\\\test\\\\new key.pem")],
    ["a Windows path with single backslashes", pemSettings("conf\\test\\new key.pem")],
    ["an absolute path of another machine", pemSettings("D\\:\\\\ipim\\\\conf\\\\test\\\\new key.pem")],
    ["a classpath: location", pemSettings("classpath:/conf/test/new key.pem")],
  ])("reads the same key from %s", async (_, content) => expect((await importFile(content)).pem).toBe(pem));

  test("takes iPIM's jwk.id as the kid", async () =>
    expect((await importFile(`${settings}${PREFIX}.id=MyKey`)).kid).toBe("MyKey"));

  test.each([
    ["", /It is empty/],
    ["NICKNAME;APIUSER", /no keystore, PEM or iPIM properties file/],
    [pemSettings("missing.pem"), /missing\.pem, which was not found/],
    [`${PREFIX}.type=hsm`, /type is "hsm". It must be keystore or pem/],
    [`${PREFIX}.type=keystore`, /keystore\.path is not set/],
    [`#${PREFIX}.type=pem`, /type is not set.*keys generate/],
  ])("refuses %j with the cause", (content, message) =>
    expect(importFile(content)).rejects.toMatchObject({ exitCode: 2, message: expect.stringMatching(message) }),
  );

  test("refuses a key that no Worker secret can hold", async () => {
    // Only its size matters, and real primes of this size take minutes to find.
    const number = (bytes) =>
      Buffer.concat([Buffer.of(255), randomBytes(bytes - 2), Buffer.of(1)]).toString("base64url");
    const halves = Object.fromEntries(["p", "q", "dp", "dq", "qi"].map((name) => [name, number(512)]));
    const jwk = { kty: "RSA", e: "AQAB", n: number(1024), d: number(1024), ...halves };
    const large = createPrivateKey({ key: jwk, format: "jwk" }).export({ type: "pkcs8", format: "pem" });
    await expect(importFile(large)).rejects.toThrow(/too large.*5 KB/);
  });

  test("decrypts a PEM with KEY_PASSWORD", async ({ onTestFinished }) => {
    onTestFinished(() => void vi.unstubAllEnvs());
    const encrypted = key.export({ type: "pkcs8", format: "pem", cipher: "aes-256-cbc", passphrase: "right " });
    await expect(importFile(encrypted)).rejects.toThrow(/key password is needed/);
    vi.stubEnv("KEY_PASSWORD", "right");
    await expect(importFile(encrypted)).rejects.toThrow(/key password is wrong/);
    vi.stubEnv("KEY_PASSWORD", "right ");
    expect((await importFile(encrypted)).pem).toBe(pem);
  });

  test("prints the PEM alone on standard output, and a failure without a stack", async () => {
    const cwd = folder({ "key.pem": pem });
    expect(await cli(["keys", "import", "key.pem"], { cwd })).toMatchObject({ code: 0, stdout: pem });
    expect(await cli(["keys", "import", "other.pem"], { cwd })).toEqual({
      code: 2,
      stdout: "",
      stderr: "error: other.pem: There is no such file.\n",
    });
  });
});

test.each(SIGNING_ALGORITHMS)("keys generate makes a key for %s", async (alg) =>
  expect((await importFile((await generateKey(alg)).pem)).publicJwk.alg).toBe(alg),
);

test("a SIGNING_KEY_ID var decides the kid, and an alias that contradicts it is refused", () => {
  const project = { vars: { SIGNING_KEY_ID: "fixed" }, configPath: "wrangler.toml" };
  expect(wantedKid(project, { thumbprint: "print" })).toBe("fixed");
  expect(() => wantedKid(project, { kid: "MyKey" })).toThrow(/sets SIGNING_KEY_ID to "fixed"/);
});
