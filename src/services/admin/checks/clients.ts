import { ADMIN_PERMISSION } from "../../../model/account.ts";
import { selectMixedAdminClients, selectUnreachableClients } from "../../../store/admin/status.ts";
import type { Check } from "./check.ts";
import { finding } from "./check.ts";

export const adminTokens: Check = async ({ db, settings }) => {
  const clients = settings.separateAdminTokens ? [] : await selectMixedAdminClients(db);
  if (clients.length === 0) return undefined;
  const message =
    `These clients can get one token with ${ADMIN_PERMISSION} and another API's permission, and that API could ` +
    `replay it here: ${clients.join(", ")}. Give administration a client of its own, or set SEPARATE_ADMIN_TOKENS.`;
  return finding("admin tokens", "warn", message);
};

export const logoutNotices: Check = async ({ db }) => {
  const clients = await selectUnreachableClients(db);
  if (clients.length === 0) return undefined;
  const message = `Logout notices do not reach these clients: ${clients.join(", ")}. Check their backchannelLogoutUri.`;
  return finding("logout notices", "warn", message);
};
