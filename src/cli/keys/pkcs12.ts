import { Buffer } from "node:buffer";
import { createPrivateKey } from "node:crypto";
import forge from "node-forge";
import { damaged, type KeyEntry, type Keystore } from "./keystore.ts";

type Node = forge.asn1.Asn1;

const { asn1, pki } = forge;

/**
 * RFC 7292. The libraries open every key with the store's password, so a key with a password of its own defeats them.
 * Here forge only parses and checks the MAC, and OpenSSL decrypts the one key that is wanted.
 */
export function readPkcs12(bytes: Buffer): Keystore {
  const der = bytes.toString("binary");
  try {
    const entries = contentsOf(child(asn1.fromDer(der), 1))
      // keytool and OpenSSL encrypt only the section with the certificates. Keys are shrouded one by one.
      .filter((section) => typeOf(section) === pki.oids.data)
      .flatMap(contentsOf)
      .filter((bag) => [pki.oids.pkcs8ShroudedKeyBag, pki.oids.keyBag].includes(typeOf(bag)))
      .map(toEntry);
    return { format: "PKCS#12", entries, accepts: (password) => macAccepts(der, password) };
  } catch {
    throw damaged("PKCS#12");
  }
}

function macAccepts(der: string, password: string): boolean {
  try {
    forge.pkcs12.pkcs12FromAsn1(asn1.fromDer(der), password);
    return true;
  } catch (error) {
    // Its other failures are about contents that it cannot decrypt, and say nothing against the password.
    return !(error as Error).message.includes("MAC could not be verified");
  }
}

function toEntry(bag: Node): KeyEntry {
  const key = Buffer.from(asn1.toDer(child(child(bag, 1), 0)).getBytes(), "binary");
  const attributes = children(bag).slice(2).flatMap(children);
  const name = attributes.find((attribute) => typeOf(attribute) === pki.oids.friendlyName);
  return {
    alias: name && octets(child(child(name, 1), 0)),
    decrypt(passphrase) {
      try {
        return createPrivateKey({ key, format: "der", type: "pkcs8", passphrase });
      } catch {
        return undefined;
      }
    },
  };
}

const children = (node: Node): Node[] => (Array.isArray(node.value) ? node.value : []);

function child(node: Node, index: number): Node {
  const found = children(node)[index];
  if (!found) throw new RangeError("An ASN.1 element is missing.");
  return found;
}

/** BER may split a string into pieces. */
const octets = (node: Node): string => (typeof node.value === "string" ? node.value : node.value.map(octets).join(""));

/** A ContentInfo, a SafeBag and an attribute each begin with the OID of their type. */
const typeOf = (node: Node): string => asn1.derToOid(octets(child(node, 0)));

/** The sequence inside a ContentInfo of the type `data`. */
const contentsOf = (contentInfo: Node): Node[] => children(asn1.fromDer(octets(child(contentInfo, 1))));
