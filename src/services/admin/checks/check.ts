import type { Finding } from "../../../model/schemas/status.ts";
import type { Admin } from "../operation.ts";

/** Gives no finding about a feature that is not in use. */
export type Check = (admin: Admin) => Promise<Finding | undefined>;

export const finding = (check: string, level: Finding["level"], message: string): Finding => ({
  check,
  level,
  message,
});
