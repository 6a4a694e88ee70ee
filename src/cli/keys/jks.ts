import { createPrivateKey, type KeyObject } from "node:crypto";
import jks from "jks-js";
import { KeyError } from "../../model/keys/pem.ts";
import { CONVERT_TO_PKCS12, damaged, type Keystore } from "./keystore.ts";

/** Not jks-js's `toPem`, which decrypts every key with one password and so fails when they differ. */
export function readJks(bytes: Buffer): Keystore {
  let entries: ReturnType<typeof jks.parseJks>;
  try {
    entries = jks.parseJks(bytes, "");
  } catch {
    throw damaged("JKS");
  }
  return {
    format: "JKS",
    entries: entries
      .filter((entry) => "protectedPrivateKey" in entry)
      .map(({ alias, protectedPrivateKey }) => ({
        alias,
        decrypt: (password) => decrypt(protectedPrivateKey, password),
      })),
    // As in Java, no password means no check. The key still needs its own.
    accepts(password) {
      try {
        jks.parseJks(bytes, password);
        return true;
      } catch {
        return false;
      }
    },
  };
}

function decrypt(protectedKey: Buffer, password: string): KeyObject | undefined {
  try {
    return createPrivateKey(jks.decrypt(protectedKey, password));
  } catch (error) {
    if ((error as Error).message === "Cannot recover key") return undefined;
    throw new KeyError(`Only RSA and EC keys can be read from a JKS keystore. ${CONVERT_TO_PKCS12}`);
  }
}
