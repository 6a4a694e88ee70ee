import { KeyError } from "../../model/keys/pem.ts";
import { readSecret } from "../secret-input.ts";

export interface Lock<Opened> {
  /** Such as `keystore password`. */
  name: string;
  env: string;
  /** What the properties give. */
  given: string[];
  /** Passwords that often fit without anyone saying so. */
  usual: string[];
  /** Undefined if the password is wrong. */
  open(password: string): Opened | undefined;
}

/** Tries the passwords from the properties and the environment, and the usual ones. At a terminal it then asks. */
export async function unlock<Opened>({ name, env, given, usual, open }: Lock<Opened>): Promise<Opened> {
  const stated = [...given, process.env[env] ?? ""].filter(Boolean);
  for (const password of new Set([...stated, ...usual])) {
    const opened = open(password);
    if (opened !== undefined) return opened;
  }
  if (process.stdin.isTTY) {
    const opened = open(await readSecret({ label: `The ${name}` }));
    if (opened !== undefined) return opened;
  } else if (stated.length === 0) {
    throw new KeyError(`The ${name} is needed. Set ${env}, or run the command in a terminal.`);
  }
  throw new KeyError(`The ${name} is wrong. Set the right one in ${env}.`);
}
