// What `doctor` can learn only from inside the server.
import type { Finding } from "../../model/schemas/status.ts";
import { adminTokens, logoutNotices } from "./checks/clients.ts";
import { ipimConnection, passwordsToCome } from "./checks/ipim.ts";
import { adminFactors, leavers, mail, providers } from "./checks/sign-in.ts";
import { dataKey, size, upkeep } from "./checks/storage.ts";
import type { Admin } from "./operation.ts";

const CHECKS = [
  upkeep,
  size,
  dataKey,
  adminTokens,
  logoutNotices,
  ipimConnection,
  passwordsToCome,
  mail,
  adminFactors,
  providers,
  leavers,
];

export async function findingsOf(admin: Admin): Promise<Finding[]> {
  return (await Promise.all(CHECKS.map((check) => check(admin)))).filter((finding) => finding !== undefined);
}
