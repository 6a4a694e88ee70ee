import { createPrivateKey, type KeyObject } from "node:crypto";
import { createReadStream } from "node:fs";
import { dirname, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { KeyError, readPrivateKey } from "../../model/keys/pem.ts";
import { CliError, EXIT } from "../errors.ts";
import { note, printable } from "../output.ts";
import { CONVERT_TO_PKCS12, chooseEntry, formatOf, type Keystore } from "./keystore.ts";
import { type OperatorKey, toOperatorKey } from "./operator-key.ts";
import { type KeyProperties, PROPERTY_PREFIX, readKeyProperties } from "./properties.ts";
import { decodeText } from "./text.ts";
import { unlock } from "./unlock.ts";

const MAX_FILE_BYTES = 4 * 1024 * 1024;

const READ_FAILURES: Record<string, string> = {
  ENOENT: "There is no such file.",
  EISDIR: "It is a folder.",
  EACCES: "You may not read it.",
};

/** The key in a keystore, in a PEM, or in the file that iPIM's properties name. Each is told by its content. */
export function importKey(path: string, alias?: string): Promise<OperatorKey> {
  return withFile(path, async (bytes) => {
    const text = formatOf(bytes) ? "" : decodeText(bytes);
    if (!text.includes(PROPERTY_PREFIX) && !(text && path.endsWith(".properties") && !text.includes("-----BEGIN"))) {
      return readKey(bytes, alias);
    }
    const properties = readKeyProperties(text, dirname(resolve(path)));
    if (properties.movedFrom) note(`${properties.movedFrom} is not on this machine. Reading ${properties.file}.`);
    return withFile(properties.file, (bytes) => readKey(bytes, alias ?? properties.id, properties));
  });
}

/** Every complaint about a key names the file that it is about. */
async function withFile(path: string, read: (bytes: Buffer) => Promise<OperatorKey>): Promise<OperatorKey> {
  try {
    const bytes = await buffer(createReadStream(path, { end: MAX_FILE_BYTES })).catch(({ code }) => {
      throw new KeyError(READ_FAILURES[code] ?? `It could not be read (${code}).`);
    });
    if (bytes.length > MAX_FILE_BYTES) throw new KeyError("It is too large to be a keystore, PEM or properties file.");
    return await read(bytes);
  } catch (error) {
    throw error instanceof KeyError ? new CliError(printable(`${path}: ${error.message}`), EXIT.badInput) : error;
  }
}

async function readKey(bytes: Buffer, alias: string | undefined, properties?: KeyProperties): Promise<OperatorKey> {
  switch (formatOf(bytes)) {
    case "JKS":
      return readKeystore((await import("./jks.ts")).readJks(bytes), alias, properties);
    case "PKCS#12":
      return readKeystore((await import("./pkcs12.ts")).readPkcs12(bytes), alias, properties);
    case "JCEKS":
      throw new KeyError(`It is a JCEKS keystore, which is not supported. ${CONVERT_TO_PKCS12}`);
    default:
      return toOperatorKey(readDer(bytes) ?? (await readPem(decodeText(bytes))), alias);
  }
}

async function readKeystore(store: Keystore, alias?: string, properties?: KeyProperties): Promise<OperatorKey> {
  const given = properties?.storePasswords ?? [];
  const stated = given.length > 0 || Boolean(process.env.KEYSTORE_PASSWORD);
  // A JKS accepts the empty password as "do not check", which must not hide a wrong or missing one.
  const mayBeEmpty = store.format !== "JKS" || (!stated && (properties !== undefined || "KEY_PASSWORD" in process.env));
  const storePassword = await unlock({
    name: "keystore password",
    env: "KEYSTORE_PASSWORD",
    given,
    usual: mayBeEmpty ? [""] : [],
    open: (password) => (store.accepts(password) ? password : undefined),
  });
  const entry = chooseEntry(store, alias);
  const kid = alias ?? entry.alias;
  const key = await unlock({
    name: kid === undefined ? "key password" : `key password for "${kid}"`,
    env: "KEY_PASSWORD",
    given: properties?.keyPasswords(kid ?? "") ?? [],
    // keytool's default, and for PKCS#12 what it uses even when it was given another.
    usual: [storePassword],
    open: entry.decrypt,
  });
  return toOperatorKey(key, kid);
}

/** Java programs often keep a key as bare PKCS#8. */
function readDer(key: Buffer): KeyObject | undefined {
  try {
    return createPrivateKey({ key, format: "der", type: "pkcs8" });
  } catch {
    return undefined;
  }
}

async function readPem(text: string): Promise<KeyObject> {
  function open(password?: string): KeyObject | undefined {
    try {
      return readPrivateKey(text, password);
    } catch (error) {
      const { message } = error as Error;
      if (message.includes("password")) return undefined;
      throw message.includes("not a PEM") ? new KeyError("It is no keystore, PEM or iPIM properties file.") : error;
    }
  }
  return open() ?? unlock({ name: "key password", env: "KEY_PASSWORD", given: [], usual: [], open });
}
