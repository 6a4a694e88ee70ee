import { execFileSync } from "node:child_process";
import { createPublicKey } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { newPem } from "../../support/keys.ts";
import { cli, folder } from "../../support/operator.ts";
import { addKey, keytool, properties, STORE_PASSWORD } from "../support/keytool.ts";

const cwd = folder();
const JKS = "conf/jwk/keystore.jks";
const UMLAUTS = "schlüssel€";
const STORE = { KEYSTORE_PASSWORD: STORE_PASSWORD };
const certified = {};

beforeAll(() => {
  mkdirSync(join(cwd, "conf/jwk"), { recursive: true });
  const jks = { file: JKS, type: "JKS" };
  certified.rsa = addKey(cwd, { ...jks, alias: "MyKey", algorithm: "RSA", keyPassword: "changeit2" });
  certified.ec = addKey(cwd, { ...jks, alias: "second", algorithm: "EC -groupname secp384r1" });
  certified.umlauts = addKey(cwd, { ...jks, alias: "third", algorithm: "EC", keyPassword: "for-a-moment" });
  // Through a file, since Java decodes its arguments by the locale.
  writeFileSync(join(cwd, "umlauts.txt"), UMLAUTS);
  const third = ["-keystore", JKS, "-storepass", STORE_PASSWORD, "-alias", "third", "-keypass", "for-a-moment"];
  keytool(cwd, "-J-Dfile.encoding=UTF-8", "-keypasswd", ...third, "-new:file", "umlauts.txt");

  const p12 = { file: "really-pkcs12.jks", type: "PKCS12" };
  certified.p12Rsa = addKey(cwd, { ...p12, alias: "MyKey", algorithm: "RSA", keyPassword: "changeit2" });
  certified.p12Ec = addKey(cwd, { ...p12, alias: "second", algorithm: "EC" });
});

const run = (args, env) => cli(["keys", "import", ...args], { cwd, env });

async function expectKey(args, env, publicKey) {
  const { code, stdout, stderr } = await run(args, env);
  expect(code, stderr).toBe(0);
  expect(stdout).toMatch(/^-----BEGIN PRIVATE KEY-----\n[\w+/=\n]+-----END PRIVATE KEY-----\n$/);
  expect(createPublicKey(stdout).equals(publicKey)).toBe(true);
  return stderr;
}

async function expectRefusal(args, env, message) {
  const { code, stdout, stderr } = await run(args, env);
  expect({ code, stdout, stderr }).toEqual({ code: 2, stdout: "", stderr: expect.stringMatching(message) });
  for (const password of Object.values(env)) expect(stderr).not.toContain(password);
}

function write(name, content) {
  writeFileSync(join(cwd, name), content);
  return name;
}

describe("a JKS keystore", () => {
  test("gives each key by its alias in any case, though their passwords differ", async () => {
    const remark = await expectKey([JKS, "--alias", "MyKey"], { ...STORE, KEY_PASSWORD: "changeit2" }, certified.rsa);
    expect(remark).toContain("set SIGNING_KEY_ID to MyKey");
    await expectKey([JKS, "--alias", "SECOND"], STORE, certified.ec);
  });

  test("tells a missing key password from a wrong one", async () => {
    await expectRefusal([JKS, "--alias", "mykey"], STORE, /key password for "mykey" is needed. Set KEY_PASSWORD/);
    const env = { ...STORE, KEY_PASSWORD: "not-this-one" };
    await expectRefusal([JKS, "--alias", "mykey"], env, /key password for "mykey" is wrong/);
  });

  test("refuses a wrong store password, even with the right key password", () =>
    expectRefusal(
      [JKS, "--alias", "mykey"],
      { KEYSTORE_PASSWORD: "not-this-one", KEY_PASSWORD: "changeit2" },
      /keystore password is wrong/,
    ));
});

describe("a PKCS#12 keystore", () => {
  test("is told by its content, and gives RSA and EC keys", async () => {
    await expectKey(["really-pkcs12.jks", "--alias", "MYKEY"], STORE, certified.p12Rsa);
    await expectKey(["really-pkcs12.jks", "--alias", "second"], STORE, certified.p12Ec);
  });

  test("gives a key whose password is not the store's", async () => {
    const key = { file: "two.p12", type: "PKCS12", alias: "mykey", algorithm: "EC", storePassword: "changeit2" };
    const publicKey = addKey(cwd, key);
    // Told that the file is a JKS, keytool changes the store's password and leaves the key's.
    const store = ["-keystore", "two.p12", "-storetype", "JKS", "-storepass", "changeit2"];
    keytool(cwd, "-storepasswd", ...store, "-new", STORE_PASSWORD);
    await expectRefusal(["two.p12"], { ...STORE, KEY_PASSWORD: "not-this-one" }, /key password for "mykey" is wrong/);
    await expectKey(["two.p12"], { ...STORE, KEY_PASSWORD: "changeit2" }, publicKey);
  });

  test.each([
    ["an empty password", "", []],
    ["a password beyond ASCII", UMLAUTS, []],
    ["the ciphers of Java 8", "changeit", ["-legacy"]],
  ])("from OpenSSL, without an alias, opens with %s", async (_, password, flags) => {
    const pem = newPem();
    const openssl = (...args) => execFileSync("openssl", args, { cwd, stdio: "pipe" });
    openssl("req", "-x509", "-key", write("key.pem", pem), "-subj", "/CN=test", "-out", "cert.pem");
    const files = ["-inkey", "key.pem", "-in", "cert.pem", "-out", "openssl.pfx"];
    openssl("pkcs12", "-export", ...flags, ...files, "-passout", `pass:${password}`);
    await expectKey(["openssl.pfx"], { KEYSTORE_PASSWORD: password }, createPublicKey(pem));
  });
});

describe.each([
  [JKS, "mykey, second, third"],
  ["really-pkcs12.jks", "mykey, second"],
])("%s", (file, aliases) => {
  test("lists its aliases when none or an unknown one is given", async () => {
    await expectRefusal([file], STORE, new RegExp(`several keys. Choose one with --alias: ${aliases}`));
    await expectRefusal([file, "--alias", "nope"], STORE, new RegExp(`alias "nope". Its keys are: ${aliases}`));
  });

  test("tells a missing store password from a wrong one", async () => {
    await expectRefusal([file], {}, /keystore password is needed. Set KEYSTORE_PASSWORD/);
    await expectRefusal([file], { KEYSTORE_PASSWORD: "not-this-one" }, /keystore password is wrong/);
  });

  test("cut short is called damaged", () =>
    expectRefusal([write("cut", readFileSync(join(cwd, file)).subarray(0, 700))], STORE, /damaged or cut short/));
});

test.each([
  ["JCEKS", "EC", /JCEKS keystore.*keytool -importkeystore/],
  ["JKS", "Ed25519", /Only RSA and EC keys.*keytool -importkeystore/],
  ["JKS", "DSA", /type or curve is not supported/],
  ["PKCS12", "RSA -keysize 1024", /too weak/],
])("a %s keystore with a key of %s is refused with the cause", async (type, algorithm, message) => {
  const file = `${type}-${algorithm.slice(0, 3)}`;
  addKey(cwd, { file, type, alias: "only", algorithm });
  await expectRefusal([file], STORE, message);
});

test("a trust store is said to hold no private key", async () => {
  write("ca.der", keytool(cwd, "-exportcert", "-keystore", JKS, "-storepass", STORE_PASSWORD, "-alias", "second"));
  keytool(cwd, "-importcert", "-noprompt", "-file", "ca.der", "-keystore", "trust.p12", "-storepass", STORE_PASSWORD);
  await expectRefusal(["trust.p12"], STORE, /holds no private key/);
});

describe("iPIM's properties", () => {
  const settings = (more) =>
    properties({
      type: "keystore",
      id: "MyKey",
      "keystore.path": JKS,
      "keystore.password": STORE_PASSWORD,
      "keystore.key.MyKey.password": "changeit2",
      ...more,
    });
  const third = (password) => settings({ id: "Third", "keystore.key.third.password": password });

  test("name the keystore, the alias and both passwords", () =>
    expectKey([write("ipim.properties", settings())], {}, certified.rsa));

  test("work when keytool made PKCS#12 and ignored the key password", () =>
    expectKey([write("ipim.properties", settings({ "keystore.path": "really-pkcs12.jks" }))], {}, certified.p12Rsa));

  test("may leave out the store password of a JKS, as in Java", () =>
    expectKey([write("ipim.properties", settings({ "keystore.password": "" }))], {}, certified.rsa));

  test("give way to --alias, and to the environment where they hold a placeholder", () => {
    const file = write("ipim.properties", settings({ "keystore.password": "ENC(c2VjcmV0)" }));
    return expectKey([file, "--alias", "second"], STORE, certified.ec);
  });

  test.each([
    ["UTF-8", Buffer.from(third(UMLAUTS))],
    ["Windows-1252", Buffer.from(third("schlüssel\x80"), "latin1")],
    ["ASCII with escapes", Buffer.from(third("schl\\u00fcssel\\u20ac"))],
    ["UTF-16", Buffer.from(`\ufeff${third(UMLAUTS)}`, "utf16le")],
    ["a line with a stray space", Buffer.from(third(`${UMLAUTS} `))],
  ])("hold a password in %s", (_, bytes) => expectKey([write("ipim.properties", bytes)], {}, certified.umlauts));
});
