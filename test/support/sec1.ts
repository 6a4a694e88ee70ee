import { generateKeyPairSync } from "node:crypto";

/** Made on Node and handed to the tests, because workerd writes SEC1 without the curve's name and cannot read that back. */
export function newSec1Pems() {
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const write = (options = {}) => privateKey.export({ type: "sec1", format: "pem", ...options });
  return {
    pkcs8: write({ type: "pkcs8" }),
    plain: write(),
    encrypted: write({ cipher: "aes-256-cbc", passphrase: "open sesame" }),
  };
}
