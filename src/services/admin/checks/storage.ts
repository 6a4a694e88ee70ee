import { HOUR, now } from "../../../platform/clock.ts";
import { countSealed } from "../../../store/sealed.ts";
import { countOverdue } from "../../../store/upkeep.ts";
import type { Check } from "./check.ts";
import { finding } from "./check.ts";

/** Of the Paid plan. */
const MAX_DATABASE_BYTES = 10e9;
const OVERDUE_SECONDS = 3 * HOUR;
const BACKLOG_ROWS = 1000;

export const upkeep: Check = async ({ db, settings }) => {
  const overdue = await countOverdue(db, settings, now() - OVERDUE_SECONDS);
  if (overdue < BACKLOG_ROWS) return finding("upkeep", "ok", "Expired rows are being deleted.");
  const message = `The upkeep has a backlog: at least ${overdue} rows expired hours ago. Check that the cron trigger runs.`;
  return finding("upkeep", "warn", message);
};

export const size: Check = async ({ db }) => {
  const bytes = await db.size();
  const used = `The database holds ${Math.ceil(bytes / 1e6)} MB of D1's size limit of 10 GB.`;
  if (bytes < 0.8 * MAX_DATABASE_BYTES) return finding("database size", "ok", used);
  const message = `${used} At the limit all logins fail. Lower AUDIT_DAYS or REFRESH_MAX_SECONDS.`;
  return finding("database size", "warn", message);
};

export const dataKey: Check = async ({ db, sealer, settings }) => {
  const check = "data key";
  const counts = await countSealed(db);
  const [current, ...older] = sealer.keyIds;
  const total = (among: (keyId: string) => boolean): number =>
    counts.reduce((sum, { keyId, count }) => sum + (among(keyId) ? count : 0), 0);
  const [lost, waiting] = [total((id) => id !== current && !older.includes(id)), total((id) => older.includes(id))];
  if (lost > 0)
    return finding(
      check,
      "fail",
      `${lost} stored secrets are sealed under a key that is missing from DATA_KEY. Add it back.`,
    );
  if (waiting > 0)
    return finding(
      check,
      "warn",
      `${waiting} stored secrets are still under an older key. Keep it until the upkeep has moved them.`,
    );
  if (older.length > 0)
    return finding(check, "ok", "All stored secrets are under the first key in DATA_KEY. The others can go.");
  if (sealer.isOn) return finding(check, "ok", "DATA_KEY is set. A restore needs it, so keep a copy.");
  return settings.ipimGateway
    ? finding(check, "warn", "Without DATA_KEY no credential can be stored, so the gateway takes no tokens.")
    : undefined;
};
