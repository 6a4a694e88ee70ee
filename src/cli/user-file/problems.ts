import { CliError, EXIT } from "../errors.ts";
import { printable } from "../output.ts";

const MAX_LISTED = 25;

/** Something to mend in the file. Its message never quotes a cell: in a shifted row, any cell may hold a secret. */
export interface Problem {
  line: number;
  column?: string | undefined;
  message: string;
}

export function fileError(problems: Problem[]): CliError {
  const lines = problems
    .toSorted((a, b) => a.line - b.line)
    .slice(0, MAX_LISTED)
    .map(({ line, column, message }) => printable(`  line ${line}${column ? `, column ${column}` : ""}: ${message}`));
  if (problems.length > MAX_LISTED) lines.push(`  and ${problems.length - MAX_LISTED} more`);
  const count = problems.length === 1 ? "a problem" : `${problems.length} problems`;
  return new CliError([`The file has ${count}. Nothing was imported.`, ...lines].join("\n"), EXIT.badInput);
}
