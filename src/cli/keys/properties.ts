import { statSync } from "node:fs";
import { resolve } from "node:path";
import { Pair, parseLines } from "dot-properties";
import { KeyError } from "../../model/keys/pem.ts";
import { sameAlias } from "./keystore.ts";

export const PROPERTY_PREFIX = "oauth2.authentication-server.jwk.";

/** iPIM's settings for its signing key. */
export interface KeyProperties {
  file: string;
  /** The path as written, if the file was found elsewhere. */
  movedFrom: string | undefined;
  id: string | undefined;
  storePasswords: string[];
  keyPasswords(alias: string): string[];
}

/** A value as Java reads it, then as its writer may have meant it: with single backslashes, or without stray spaces. */
type Readings = string[];

export function readKeyProperties(text: string, directory: string): KeyProperties {
  const settings = new Map<string, Readings>();
  for (const line of parseLines(text, true)) {
    if (!(line instanceof Pair) || !line.key.startsWith(PROPERTY_PREFIX)) continue;
    const forms = [line.value, text.slice(line.range?.[2], line.range?.[3])];
    const readings = new Set([...forms, ...forms.map((form) => form.trim())]);
    settings.set(line.key.slice(PROPERTY_PREFIX.length), line.value.trim() ? [...readings] : []);
  }
  const readingsOf = (name: string): Readings => settings.get(name) ?? [];
  const plain = (name: string): string | undefined => readingsOf(name)[0]?.trim();

  const types = ["keystore", "pem"];
  const withPath = types.filter((type) => plain(`${type}.path`));
  const type = plain("type")?.toLowerCase() ?? (withPath.length === 1 ? withPath[0] : undefined);
  if (type === undefined) {
    throw new KeyError(
      `${PROPERTY_PREFIX}type is not set. If iPIM has no key of its own, make one with: ipim-auth keys generate`,
    );
  }
  if (!types.includes(type)) throw new KeyError(`${PROPERTY_PREFIX}type is "${type}". It must be keystore or pem.`);
  if (!withPath.includes(type)) throw new KeyError(`${PROPERTY_PREFIX}${type}.path is not set.`);

  return {
    ...locate(readingsOf(`${type}.path`), directory),
    id: plain("id"),
    storePasswords: readingsOf("keystore.password"),
    keyPasswords: (alias) =>
      [...settings].flatMap(([name, readings]) =>
        sameAlias(/^keystore\.key\.(.+)\.password$/.exec(name)?.[1], alias) ? readings : [],
      ),
  };
}

/** The files have usually been copied from another machine, so ever shorter ends of the path are tried too. */
function locate(readings: Readings, directory: string): Pick<KeyProperties, "file" | "movedFrom"> {
  const paths = readings.map((path) => path.replace(/^(?:file|classpath):/, "").replaceAll("\\", "/"));
  const ends = paths.flatMap((path) => path.split("/").map((_, index, parts) => parts.slice(index).join("/")));
  const found = [...paths, ...ends].find((path) => isFile(resolve(directory, path)));
  const written = readings.find((path) => path.includes("\\")) ?? readings[0];
  if (found === undefined) {
    throw new KeyError(`It names the key file ${written}, which was not found. Copy that file into ${directory}.`);
  }
  return { file: resolve(directory, found), movedFrom: paths.includes(found) ? undefined : written };
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
