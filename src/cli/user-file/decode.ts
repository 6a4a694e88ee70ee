import { Buffer, isUtf8 } from "node:buffer";
import { CliError, EXIT } from "../errors.ts";

export interface Decoded {
  /** With every line end as a line feed. */
  text: string;
  /** Set when the encoding is a guess, which the operator should check. */
  guess?: string;
}

const SAVE_AS_UTF8 = "Save it as CSV in UTF-8";

const NOT_CSV: [start: string, what: string][] = [
  ["504b0304", "an Excel workbook or another zip archive"],
  ["d0cf11e0", "an old Excel workbook"],
  ["1f8b", "compressed"],
  ["fffe0000", "in UTF-32"],
  ["0000feff", "in UTF-32"],
];

const BYTE_ORDER_MARKS: [start: string, encoding: string][] = [
  ["efbbbf", "utf-8"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];

const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/;

/** Western text has its accented letters among plain ones. Other scripts, read as Windows-1252, come in runs. */
const NOT_WESTERN = /[\x80-\xff]{3}|(?<![A-Za-z])[\xc0-\xff]{2}(?![A-Za-z])|[\x81\x8d\x8f\x90\x9d]|\x83[!-~]/;

const badFile = (message: string): CliError => new CliError(message, EXIT.badInput);

const lineAt = (text: string, index: number): number => text.slice(0, index).split(/\r\n?|\n/).length;

function decodeAs(bytes: Buffer, encoding: string): string {
  let text: string;
  try {
    const decoder = new TextDecoder(encoding);
    // As a stream, since some Node versions otherwise take Windows-1252 for Latin-1 and lose the euro sign.
    text = decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw badFile("--encoding is not a known encoding. Try utf-8, windows-1252, windows-1250 or shift_jis.");
  }
  const damage = text.indexOf("\uFFFD");
  if (damage >= 0) {
    throw badFile(
      `Line ${lineAt(text, damage)} has a character that is not valid ${encoding}. Retype it, or export again.`,
    );
  }
  return text.replace(/\r\n?/g, "\n");
}

/** Without a byte-order mark, UTF-16 shows by the zero byte beside each letter of the first line. */
function markedEncoding(start: string): string | undefined {
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark))?.[1];
  return marked ?? (/^(..00){4}/.test(start) ? "utf-16le" : /^(00..){4}/.test(start) ? "utf-16be" : undefined);
}

/** UTF-8, UTF-16 and Windows-1252 are told apart. Any other code page has to be named. */
export function decodeFile(bytes: Buffer, named?: string): Decoded {
  const start = bytes.toString("hex", 0, 8);
  const what = NOT_CSV.find(([mark]) => start.startsWith(mark))?.[1];
  if (what) throw badFile(`The file is ${what}. ${SAVE_AS_UTF8}.`);
  const encoding = markedEncoding(start) ?? named ?? (isUtf8(bytes) ? "utf-8" : undefined);
  if (encoding) return { text: decodeAs(bytes, encoding) };

  const raw = bytes.toString("latin1");
  const lines = raw.split(/\r\n?|\n/);
  const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, "latin1"))) + 1;
  if (UTF8_SEQUENCE.test(raw) || NOT_WESTERN.test(raw)) {
    throw badFile(
      `Line ${line} is not UTF-8, and the file does not look like Windows-1252: it mixes encodings, or has another code page. ` +
        `${SAVE_AS_UTF8}, or name its encoding, as in --encoding windows-1251.`,
    );
  }
  return {
    text: decodeAs(bytes, "windows-1252"),
    guess: `The file is not UTF-8 (see line ${line}) and was read as Windows-1252. If that is wrong, use --encoding.`,
  };
}
