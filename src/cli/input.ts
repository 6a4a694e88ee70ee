import { Buffer } from "node:buffer";
import { createReadStream } from "node:fs";
import { CliError, EXIT } from "./errors.ts";

const MEGABYTE = 2 ** 20;

export interface InputLimit {
  megabytes: number;
  /** Sees each chunk as it arrives, and throws to stop the reading. */
  inspect?(chunk: Buffer): void;
}

/** A file, or standard input for `-`. Past the limit the rest is never read. */
export async function readInput(path: string, { megabytes, inspect }: InputLimit): Promise<Buffer> {
  const name = path === "-" ? "Standard input" : path;
  const chunks: Buffer[] = [];
  let bytes = 0;
  try {
    for await (const chunk of (path === "-" ? process.stdin : createReadStream(path)) as AsyncIterable<Buffer>) {
      bytes += chunk.length;
      if (bytes > megabytes * MEGABYTE) throw new CliError(`${name} is larger than ${megabytes} MB.`, EXIT.badInput);
      inspect?.(chunk);
      chunks.push(chunk);
    }
  } catch (error) {
    if (error instanceof CliError) throw error;
    throw new CliError(`${name} cannot be read (${(error as NodeJS.ErrnoException).code}).`, EXIT.badInput);
  }
  return Buffer.concat(chunks);
}
