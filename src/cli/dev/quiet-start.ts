import type { ChildProcess } from "node:child_process";
import { createInterface } from "node:readline";
import { stripVTControlCharacters } from "node:util";
import { PATHS } from "../../model/paths.ts";
import { mailedLinkAt } from "./mail.ts";

/** wrangler's notice about cron triggers. */
const CRON_NOTICE =
  /Scheduled Workers are not automatically|To manually trigger a scheduled|\/cdn-cgi\/\w+\/scheduled|#test-cron-triggers-locally/;

/** What the greeting's own health check makes wrangler and the Worker log. It can arrive after the greeting. */
const ECHOES = [`GET ${PATHS.health} `, '"event":"key.generated"', '"event":"settings.unusable"'];

/**
 * Passes wrangler's output on, except for its start-up report. Errors and other warnings always pass. It adds
 * the link of each mail.
 * Returns the function that ends the start-up.
 */
export function quietStart({ stdout, stderr }: ChildProcess): () => void {
  let starting = true;
  const echoes = new Set(ECHOES);

  function relay(input: NodeJS.ReadableStream | null, output: NodeJS.WriteStream, isReport: () => boolean): void {
    if (!input) return;
    let hidden = true;
    createInterface({ input }).on("line", (line) => {
      const text = stripVTControlCharacters(line);
      const echo = [...echoes].find((part) => text.includes(part));
      if (echo) echoes.delete(echo);
      // An empty line shares the fate of the line before it.
      if (text.trim()) hidden = Boolean(echo) || CRON_NOTICE.test(text) || isReport();
      if (!hidden) output.write(`${line}\n`);
      const link = mailedLinkAt(text);
      if (link) output.write(`Link: ${link}\n`);
    });
  }

  relay(stdout, process.stdout, () => starting);
  relay(stderr, process.stderr, () => false);
  return () => {
    starting = false;
  };
}
