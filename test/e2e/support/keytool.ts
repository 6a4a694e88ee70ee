import { execFileSync } from "node:child_process";
import { X509Certificate } from "node:crypto";

export const STORE_PASSWORD = "changeit";

/** Runs Java's own keytool in a folder. */
export const keytool = (cwd, ...args) => execFileSync("keytool", args, { cwd, stdio: "pipe" });

/** Adds a key pair to a keystore, and gives the public key of the certificate that keytool made for it. */
export function addKey(cwd, { file, type, alias, algorithm, keyPassword, storePassword = STORE_PASSWORD }) {
  const store = ["-keystore", file, "-storetype", type, "-storepass", storePassword, "-alias", alias];
  const key = ["-keyalg", ...algorithm.split(" "), "-keypass", keyPassword ?? storePassword];
  keytool(cwd, "-genkeypair", ...store, ...key, "-dname", "CN=test");
  return new X509Certificate(keytool(cwd, "-exportcert", ...store)).publicKey;
}

/** iPIM's settings for a keystore, from their last parts. */
export const properties = (settings) =>
  Object.entries(settings)
    .map(([name, value]) => `oauth2.authentication-server.jwk.${name}=${value}\n`)
    .join("");
