/** What a script can tell from the command's exit code. */
export const EXIT = {
  failed: 1,
  /** The arguments or an input file are wrong. Nothing was changed. */
  badInput: 2,
  /** The server refused the credentials, or they lack the permission. */
  denied: 3,
  notFound: 4,
  /** The server could not be reached, or asked to come back later. */
  unavailable: 5,
} as const;

/** A failure that is explained to the operator in its message, without a stack. */
export class CliError extends Error {
  override readonly name = "CliError";
  readonly exitCode: number;

  constructor(message: string, exitCode: number = EXIT.failed) {
    super(message);
    this.exitCode = exitCode;
  }
}
