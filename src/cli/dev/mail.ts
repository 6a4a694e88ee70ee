import { readFileSync } from "node:fs";
import { PATHS } from "../../model/paths.ts";

/** wrangler writes a mail's text to a file, and prints its path. For that line, this gives the link in the mail. */
export function mailedLinkAt(line: string): string | undefined {
  const path = /^Text: (.*[\\/]email-text[\\/].*)$/.exec(line.trim())?.[1];
  try {
    return (
      path &&
      readFileSync(path, "utf8")
        .split("\n")
        .findLast((text) => /^https?:\/\/[!-~]+$/.test(text) && text.includes(PATHS.resetLink))
    );
  } catch {
    return undefined;
  }
}
