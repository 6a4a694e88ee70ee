import { createPrivateKey, generateKeyPairSync } from "node:crypto";
import * as fc from "fast-check";
import { describe, expect, inject, test } from "vitest";
import { algorithmOf, exportJwk } from "../../../src/model/keys/jwk.ts";
import { KeyError, readPrivateKey } from "../../../src/model/keys/pem.ts";

const rsa = generateKeyPairSync("rsa", { modulusLength: 2048 });
const sec1 = inject("sec1");
const ec = { privateKey: createPrivateKey(sec1.pkcs8) };
const ed = generateKeyPairSync("ed25519");
const pemOf = ({ privateKey }, type = "pkcs8", options = {}) =>
  type === "sec1"
    ? sec1[options.cipher ? "encrypted" : "plain"]
    : privateKey.export({ type, format: "pem", ...options });
const read = (text, password) => exportJwk(readPrivateKey(text, password));
const block = (label) => `-----BEGIN ${label}-----\nBggqhkjOPQMBBw==\n-----END ${label}-----\n`;

const PASTES = {
  "as it is": (pem) => pem,
  "with literal \\n": (pem) => pem.replaceAll("\n", "\\n"),
  "with literal \\r\\n, escaped twice": (pem) => pem.replaceAll("\n", "\\\\r\\\\n"),
  "with CRLF and a byte-order mark": (pem) => `\uFEFF${pem.replaceAll("\n", "\r\n")}`,
  "as a JSON string": (pem) => JSON.stringify(pem).replaceAll("/", "\\/"),
  "in single quotes": (pem) => `'${pem}'`,
  "on one line": (pem) => pem.replaceAll("\n", " "),
  "without line ends": (pem) => pem.replaceAll("\n", ""),
  indented: (pem) => pem.replace(/^/gm, "    "),
  "between certificates": (pem) =>
    `Bag Attributes\n  friendlyName: a\n${block("CERTIFICATE")}${pem}${block("CERTIFICATE")}`,
  "after EC parameters": (pem) => block("EC PARAMETERS") + pem,
  "encoded as base64": (pem) => btoa(pem),
};

describe.each([
  ["RSA in PKCS#8", rsa, "pkcs8"],
  ["RSA in PKCS#1", rsa, "pkcs1"],
  ["EC in PKCS#8", ec, "pkcs8"],
  ["EC in SEC1", ec, "sec1"],
  ["Ed25519", ed, "pkcs8"],
])("%s", (_, pair, type) => {
  test.each(Object.keys(PASTES))("is the same key %s", (paste) => {
    expect(read(PASTES[paste](pemOf(pair, type)))).toEqual(exportJwk(pair.privateKey));
  });

  test("is the same key without its BEGIN and END lines", () => {
    expect(read(pemOf(pair, type).replace(/-----.*-----/g, ""))).toEqual(exportJwk(pair.privateKey));
  });

  test("opens with its password when encrypted, and otherwise says what is wrong", () => {
    const pem = pemOf(pair, type, { cipher: "aes-256-cbc", passphrase: "open sesame" });
    for (const text of [pem, PASTES["on one line"](pem), PASTES["with literal \\n"](pem)])
      expect(read(text, "open sesame")).toEqual(exportJwk(pair.privateKey));
    expect(() => read(pem)).toThrow(/encrypted, and no password/);
    expect(() => read(pem, "wrong")).toThrow(/password is wrong/);
  });
});

test.each([
  ["nothing", () => '""', /empty/],
  ["a path", () => "conf/jwk/signing.pem", /not its path/],
  ["a public key", () => rsa.publicKey.export({ type: "spki", format: "pem" }), /public key/],
  ["a certificate", () => block("CERTIFICATE"), /certificate/],
  ["two keys", () => pemOf(ec) + pemOf(ed), /2 private keys/],
  ["a first line alone", () => "-----BEGIN PRIVATE KEY-----", /cut short/],
  ["a key that lost a line", () => pemOf(rsa).replace(/\n.{64}/, ""), /damaged/],
  ["an OpenSSH key", () => block("OPENSSH PRIVATE KEY"), /ssh-keygen/],
  ["RSA-1024", () => pemOf(generateKeyPairSync("rsa", { modulusLength: 1024 })), /too weak/],
  ["X25519", () => pemOf(generateKeyPairSync("x25519")), /not supported/],
])("%s is refused with its cause", (_, text, cause) => {
  expect(() => algorithmOf(read(text()))).toThrow(cause);
});

test("a mangled PEM gives a KeyError that quotes none of it, or a key", async () => {
  const pem = pemOf(ec);
  const index = fc.nat(pem.length);
  await fc.assert(
    fc.property(index, index, fc.string({ unit: "binary" }), (from, to, junk) => {
      try {
        expect(read(pem.slice(0, from) + junk + pem.slice(to)).kty).toBe("EC");
      } catch (error) {
        expect(error).toBeInstanceOf(KeyError);
        expect(error.message).not.toMatch(/[A-Za-z\d+/]{20}/);
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});
