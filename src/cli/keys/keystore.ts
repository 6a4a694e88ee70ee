import type { KeyObject } from "node:crypto";
import { KeyError } from "../../model/keys/pem.ts";

export type KeystoreFormat = "JKS" | "PKCS#12" | "JCEKS";

/** A keystore whose structure has been read. Nothing is decrypted until it is asked for. */
export interface Keystore {
  format: KeystoreFormat;
  entries: KeyEntry[];
  /** Whether the store's integrity check passes with this password. */
  accepts(password: string): boolean;
}

export interface KeyEntry {
  /** OpenSSL writes none unless it is given a name. */
  alias: string | undefined;
  /** Undefined if the password is wrong. */
  decrypt(password: string): KeyObject | undefined;
}

/** By content: since Java 9, keytool writes PKCS#12 even into a file named `.jks`. */
export function formatOf(bytes: Buffer): KeystoreFormat | undefined {
  const head = bytes.subarray(0, 9).toString("hex");
  if (head.startsWith("feedfeed")) return "JKS";
  if (head.startsWith("cececece")) return "JCEKS";
  // An ASN.1 sequence of any length that begins with the version, 3.
  return /^30(?:[0-7].|80|81..|82.{4}|83.{6}|84.{8})020103/.test(head) ? "PKCS#12" : undefined;
}

/** Java stores aliases in lower case, whatever was typed. */
export const sameAlias = (a: string | undefined, b: string): boolean =>
  a?.toLowerCase().normalize("NFC") === b.toLowerCase().normalize("NFC");

export function chooseEntry({ entries }: Keystore, alias: string | undefined): KeyEntry {
  const [first] = entries;
  if (!first) throw new KeyError("The keystore holds no private key. It may be a trust store.");
  const known = entries.map((entry) => entry.alias ?? "(no alias)").sort();
  if (alias === undefined) {
    if (entries.length === 1) return first;
    throw new KeyError(`The keystore holds several keys. Choose one with --alias: ${known.join(", ")}.`);
  }
  const entry = entries.find((entry) => entry.alias === alias) ?? entries.find((e) => sameAlias(e.alias, alias));
  if (entry) return entry;
  if (entries.length === 1 && first.alias === undefined) return first;
  throw new KeyError(`The keystore has no key with the alias "${alias}". Its keys are: ${known.join(", ")}.`);
}

export const CONVERT_TO_PKCS12 =
  "Convert it with: keytool -importkeystore -srckeystore FILE -destkeystore new.p12 -deststoretype PKCS12";

export const damaged = (format: KeystoreFormat): KeyError =>
  new KeyError(`The ${format} keystore is damaged or cut short. Copy it again, as a binary file.`);
