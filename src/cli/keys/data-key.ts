// The operator's copy of DATA_KEY. Cloudflare never gives a secret back, so a key is saved before it is set.
import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { parseEnv } from "node:util";
import { randomSecret } from "../../model/secrets.ts";
import { CliError, EXIT } from "../errors.ts";
import type { Project } from "../wrangler/project.ts";

/** Git ignores this name in every deployment folder, and `wrangler dev` does not load it. */
export const copyPathOf = ({ directory, workerName }: Project): string =>
  join(directory, `.env.${workerName}.data-key`);

function parseKeys(text: string | undefined, source: string): string[] {
  const keys = (text ?? "").trim().split(/[\s,]+/);
  if (keys.every((key) => /^[^#"'`]{32,}$/.test(key))) return keys;
  throw new CliError(
    `DATA_KEY in ${source} must be random text of at least 32 characters, without quotes or #, or several separated by commas.`,
    EXIT.badInput,
  );
}

/** Newest first. Empty if there is no such file. */
export async function readCopy(path: string): Promise<string[]> {
  const text = await readFile(path, "utf8").catch(({ code }: NodeJS.ErrnoException) => {
    if (code !== "ENOENT") throw new CliError(`${path} cannot be read (${code}).`, EXIT.badInput);
  });
  return text === undefined ? [] : parseKeys(parseEnv(text.replace(/^\uFEFF/, "")).DATA_KEY, path);
}

/** Puts a new key before the others. Those stay in the file for good, since older backups need them. */
export async function addToCopy(path: string): Promise<string> {
  const key = randomSecret();
  const text = `# A restore needs these keys, of which the first is the newest.\nDATA_KEY=${[key, ...(await readCopy(path))]}\n`;
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(`${path}.new`, text, { mode: 0o600, flush: true });
    await rename(`${path}.new`, path);
  } catch (error) {
    throw new CliError(`${path} cannot be written (${(error as NodeJS.ErrnoException).code}).`);
  }
  return key;
}

/** The keys in this file, which is made if it is missing. */
export async function keptKeys(path: string): Promise<string> {
  return (await readCopy(path)).join() || addToCopy(path);
}

/** For a Worker that has none: the operator's own, or that of an earlier deployment from this folder, or a new one. */
export async function firstDataKey(project: Project): Promise<{ value: string; advice: string }> {
  if (process.env.DATA_KEY) {
    const value = parseKeys(process.env.DATA_KEY, "the environment").join();
    return { value, advice: "Set DATA_KEY from the environment. Keep it: a restore needs it." };
  }
  const path = copyPathOf(project);
  return {
    value: await keptKeys(path),
    advice: `Set DATA_KEY. Its only copy is in ${path}. Store that file in your password manager: a restore needs it.`,
  };
}
