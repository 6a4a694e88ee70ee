import { Buffer } from "node:buffer";
import { createPrivateKey, type KeyObject } from "node:crypto";

/** Its message names the cause, and never quotes the key. */
export class KeyError extends Error {
  override readonly name = "KeyError";
}

const BLOCK = /-----BEGIN ([A-Z\d ]{1,40})-----(.*?)-----END \1-----/gs;
const LEGACY_ENCRYPTION =
  /Proc-Type:\s*4,ENCRYPTED\s*DEK-Info:\s*((?:AES-\d{3}-CBC),[\dA-F]{32}|DES(?:-EDE3)?-CBC,[\dA-F]{16})/i;
const BASE64 = /^[A-Za-z\d+/]+={0,2}$/;
const BLANKS_AND_QUOTES = /[\s"'`]+/g;

/**
 * Reads a private key as people paste it: PKCS#8, PKCS#1 or SEC1, encrypted or not, with any line ends or none,
 * in quotes, beside certificates, or encoded once more as base64.
 */
export function readPrivateKey(pasted: string, password?: string): KeyObject {
  const text = unwrap(pasted);
  const blocks = [...text.matchAll(BLOCK)].map(([, label = "", body = ""]) => ({ label, body }));
  const keys = blocks.filter(({ label }) => label.endsWith("PRIVATE KEY"));
  const [key] = keys;
  if (!key) throw new KeyError(whyNoKey(text));
  if (keys.length > 1) throw new KeyError(`It holds ${keys.length} private keys. Keep the one that should sign.`);
  if (key.label.startsWith("OPENSSH")) {
    throw new KeyError("It is in OpenSSH format. Convert it with: ssh-keygen -p -m PKCS8 -f FILE");
  }

  const cipher = LEGACY_ENCRYPTION.exec(key.body)?.[1];
  const encrypted = cipher !== undefined || key.label.startsWith("ENCRYPTED");
  if (encrypted && !password) throw new KeyError("The key is encrypted, and no password was given.");
  const body = key.body.replace(LEGACY_ENCRYPTION, "").replace(BLANKS_AND_QUOTES, "");
  if (!BASE64.test(body))
    throw new KeyError("The key is damaged: the text between its BEGIN and END lines is not base64.");
  const headers = cipher ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher}\n\n` : "";
  try {
    return createPrivateKey({
      key: armour(key.label, body, headers),
      format: "pem",
      ...(encrypted && { passphrase: password }),
    });
  } catch {
    throw new KeyError(
      encrypted
        ? "The key could not be decrypted. The password is wrong, or the cipher is not supported."
        : "The key is damaged or cut short, or of an unsupported type. Use RSA, EC (P-256, P-384, P-521) or Ed25519.",
    );
  }
}

const armour = (label: string, body: string, headers = ""): string =>
  `-----BEGIN ${label}-----\n${headers}${body.match(/.{1,64}/g)?.join("\n")}\n-----END ${label}-----\n`;

function unwrap(pasted: string): string {
  const text = pasted.replace(/\\{1,4}[rnt]/g, "\n").replaceAll("\\/", "/");
  const bare = text.replace(BLANKS_AND_QUOTES, "");
  if (!BASE64.test(bare)) return text;
  const decoded = Buffer.from(bare, "base64").toString("latin1");
  return decoded.includes("-----BEGIN ") ? decoded : armour(labelOf(decoded), bare);
}

/** For a key that has lost its BEGIN line: the DER element after the version tells the three formats apart. */
function labelOf(der: string): string {
  const afterVersion = der.charCodeAt(der.indexOf("\x02\x01") + 3);
  return { 2: "RSA PRIVATE KEY", 4: "EC PRIVATE KEY" }[afterVersion] ?? "PRIVATE KEY";
}

function whyNoKey(text: string): string {
  if (!text.replace(BLANKS_AND_QUOTES, "")) return "It is empty.";
  if (text.includes("PRIVATE KEY-----")) return "The key is cut short: its BEGIN or END line is missing.";
  if (text.includes("CERTIFICATE-----")) return "It holds a certificate, and no private key.";
  if (text.includes("PUBLIC KEY-----")) return "It holds a public key. Signing needs the private key.";
  return "It is not a PEM: no BEGIN PRIVATE KEY line was found. Give the file's content, not its path.";
}
