// What `doctor` can learn only from inside the server.

import { ADMIN_PERMISSION } from "../../model/account.ts";
import type { Finding } from "../../model/schemas/status.ts";
import { HOUR, now } from "../../platform/clock.ts";
import {
  countAwaitingPassword,
  selectAdministratorsWithoutFactor,
  selectMixedAdminClients,
  selectUnreachableClients,
} from "../../store/admin/status.ts";
import { selectProviders } from "../../store/providers.ts";
import { countSealed } from "../../store/sealed.ts";
import { countOverdue } from "../../store/upkeep.ts";
import { whyIpimIsUnusable } from "../ipim/password-check.ts";
import { discover } from "../providers/discovery.ts";
import type { Admin } from "./operation.ts";

type Check = (admin: Admin) => Promise<Finding | undefined>;

/** Of the Paid plan. */
const MAX_DATABASE_BYTES = 10e9;
const OVERDUE_SECONDS = 3 * HOUR;
const BACKLOG_ROWS = 1000;

const upkeep: Check = async ({ db, settings }) => {
  const overdue = await countOverdue(db, settings, now() - OVERDUE_SECONDS);
  if (overdue < BACKLOG_ROWS) return { check: "upkeep", level: "ok", message: "Expired rows are being deleted." };
  const message = `The upkeep has a backlog: at least ${overdue} rows expired hours ago. Check that the cron trigger runs.`;
  return { check: "upkeep", level: "warn", message };
};

const size: Check = async ({ db }) => {
  const bytes = await db.size();
  const used = `The database holds ${Math.ceil(bytes / 1e6)} MB of D1's size limit of 10 GB.`;
  if (bytes < 0.8 * MAX_DATABASE_BYTES) return { check: "database size", level: "ok", message: used };
  const message = `${used} At the limit all logins fail. Lower AUDIT_DAYS or REFRESH_MAX_SECONDS.`;
  return { check: "database size", level: "warn", message };
};

const adminTokens: Check = async ({ db, settings }) => {
  const clients = settings.separateAdminTokens ? [] : await selectMixedAdminClients(db);
  if (clients.length === 0) return undefined;
  const message =
    `These clients can get one token with ${ADMIN_PERMISSION} and another API's permission, and that API could ` +
    `replay it here: ${clients.join(", ")}. Give administration a client of its own, or set SEPARATE_ADMIN_TOKENS.`;
  return { check: "admin tokens", level: "warn", message };
};

const logoutNotices: Check = async ({ db }) => {
  const clients = await selectUnreachableClients(db);
  if (clients.length === 0) return undefined;
  const message = `Logout notices do not reach these clients: ${clients.join(", ")}. Check their backchannelLogoutUri.`;
  return { check: "logout notices", level: "warn", message };
};

const ipimConnection: Check = async ({ settings }) => {
  if (!settings.ipimUrl) return undefined;
  const fault = await whyIpimIsUnusable(settings);
  return {
    check: "iPIM",
    level: fault ? "fail" : "ok",
    message: fault ?? "iPIM answers, and refuses a made-up account.",
  };
};

const passwordsToCome: Check = async ({ db, settings: { ipimUrl } }) => {
  const count = await countAwaitingPassword(db);
  if (count === 0 && !ipimUrl) return undefined;
  const message = `${count} ${count === 1 ? "account has" : "accounts have"} yet to bring a password from iPIM.`;
  if (ipimUrl) return { check: "passwords from iPIM", level: "ok", message };
  return {
    check: "passwords from iPIM",
    level: "fail",
    message: `${message} They cannot sign in until IPIM_URL is set.`,
  };
};

const dataKey: Check = async ({ db, sealer, settings }) => {
  const check = "data key";
  const counts = await countSealed(db);
  const [current, ...older] = sealer.keyIds;
  const total = (among: (keyId: string) => boolean): number =>
    counts.reduce((sum, { keyId, count }) => sum + (among(keyId) ? count : 0), 0);
  const [lost, waiting] = [total((id) => id !== current && !older.includes(id)), total((id) => older.includes(id))];
  if (lost > 0)
    return {
      check,
      level: "fail",
      message: `${lost} stored secrets are sealed under a key that is missing from DATA_KEY. Add it back.`,
    };
  if (waiting > 0)
    return {
      check,
      level: "warn",
      message: `${waiting} stored secrets are still under an older key. Keep it until the upkeep has moved them.`,
    };
  if (older.length > 0)
    return {
      check,
      level: "ok",
      message: "All stored secrets are under the first key in DATA_KEY. The others can go.",
    };
  if (sealer.isOn) return { check, level: "ok", message: "DATA_KEY is set. A restore needs it, so keep a copy." };
  return settings.ipimGateway
    ? { check, level: "warn", message: "Without DATA_KEY no credential can be stored, so the gateway takes no tokens." }
    : undefined;
};

const mail: Check = async ({ mailer, settings }) => {
  if (mailer.isOn) return { check: "mail", level: "ok", message: "Invitations, reset links and notices are mailed." };
  if (!settings.mailFrom) return undefined;
  return {
    check: "mail",
    level: "warn",
    message: "MAIL_FROM is set, and the send_email binding EMAIL is missing from wrangler.toml.",
  };
};

const adminFactors: Check = async ({ db, settings, sealer }) => {
  const [check, names] = ["second factors", await selectAdministratorsWithoutFactor(db)];
  if (!settings.requireAdminSecondFactor) {
    const message = `These administrators sign in with a password alone: ${names.join(", ")}. REQUIRE_ADMIN_SECOND_FACTOR ends that.`;
    return names.length > 0 ? { check, level: "ok", message } : undefined;
  }
  if (!sealer.isOn)
    return {
      check,
      level: "warn",
      message: "Without DATA_KEY, administrators can set up a passkey, and no authenticator.",
    };
  return { check, level: "ok", message: "Administrators who are people need a second factor." };
};

const providers: Check = async ({ db }) => {
  const all = await selectProviders(db);
  if (all.length === 0) return undefined;
  const faults = await Promise.all(
    all.map(({ name, issuer, metadata }) =>
      discover(issuer).then(
        (found) =>
          JSON.stringify(found.metadata) === JSON.stringify(metadata)
            ? []
            : `${name}: Its discovery document has changed. Save the provider again.`,
        (error: Error) => `${name}: ${error.message}`,
      ),
    ),
  );
  const message = faults.flat().join(" ");
  return {
    check: "providers",
    level: message ? "warn" : "ok",
    message: message || `These providers answer: ${all.map(({ name }) => name).join(", ")}.`,
  };
};

const CHECKS = [
  upkeep,
  size,
  adminTokens,
  logoutNotices,
  ipimConnection,
  passwordsToCome,
  dataKey,
  mail,
  adminFactors,
  providers,
];

export async function findingsOf(admin: Admin): Promise<Finding[]> {
  return (await Promise.all(CHECKS.map((check) => check(admin)))).filter((finding) => finding !== undefined);
}
