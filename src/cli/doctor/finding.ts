export interface Finding {
  check: string;
  /** A warning does not fail the command. */
  status: "ok" | "warning" | "failed" | "skipped";
  /** What was seen and, unless it is fine, what to do. */
  message: string;
}

export const finding = (check: string, status: Finding["status"], message: string): Finding => ({
  check,
  status,
  message,
});
