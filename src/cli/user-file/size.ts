import type { Buffer } from "node:buffer";
import { CliError, EXIT } from "../errors.ts";
import { readInput } from "../input.ts";

export const MAX_ROWS = 500_000;
export const MAX_TITLE_LINES = 50;
const MAX_MEGABYTES = 128;
/** A spreadsheet may save all its 1,048,576 rows, and some tools end each with two line ends. */
const MAX_EMPTY_LINES = 2_200_000;
const MAX_LINE_BYTES = 2 ** 20;

const [LINE_FEED, CARRIAGE_RETURN] = [0x0a, 0x0d];
const IS_CONTENT = Uint8Array.from({ length: 256 }, (_, byte) => Number(/[^\0\s",;|]/.test(String.fromCharCode(byte))));

export const tooManyRows = (): CliError =>
  new CliError(
    `The file has more than ${MAX_ROWS.toLocaleString("en")} rows. Nothing was imported. Split it into several files.`,
    EXIT.badInput,
  );

/** Counts lines in the bytes as they arrive, so that an oversized file is refused before it is decoded or parsed. */
export function readUserFile(path: string): Promise<Buffer> {
  let [filled, empty, length, content, previous] = [0, 0, 0, 0, 0];
  function inspect(chunk: Buffer): void {
    for (let index = 0; index < chunk.length; index++) {
      const byte = chunk[index] ?? 0;
      if (byte === CARRIAGE_RETURN || (byte === LINE_FEED && previous !== CARRIAGE_RETURN)) {
        if (content) filled++;
        else empty++;
        length = content = 0;
      }
      length++;
      content |= IS_CONTENT[byte] ?? 0;
      // UTF-16 puts a zero byte between the two halves of a line end.
      previous = byte || previous;
    }
    if (filled > MAX_ROWS + MAX_TITLE_LINES || empty > MAX_EMPTY_LINES) throw tooManyRows();
    if (length > MAX_LINE_BYTES) {
      throw new CliError(`Line ${filled + empty + 1} is longer than 1 MB, so this is no user file.`, EXIT.badInput);
    }
  }
  return readInput(path, { megabytes: MAX_MEGABYTES, inspect });
}
