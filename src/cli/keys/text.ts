import { isUtf8 } from "node:buffer";

/**
 * A PEM or properties file as editors save it. Both begin with ASCII, so a zero byte shows UTF-16 even without a mark.
 * What is not UTF-8 is Latin-1, as in Java, in the Windows form that has the euro sign.
 */
export function decodeText(bytes: Buffer): string {
  const [first, second] = bytes;
  if (first === 0 || (first === 0xfe && second === 0xff)) return new TextDecoder("utf-16be").decode(bytes);
  if (second === 0 || (first === 0xff && second === 0xfe)) return new TextDecoder("utf-16le").decode(bytes);
  // As a stream, since some Node versions otherwise take Windows-1252 for Latin-1.
  return new TextDecoder(isUtf8(bytes) ? "utf-8" : "windows-1252").decode(bytes, { stream: true });
}
