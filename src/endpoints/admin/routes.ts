import type { Operation } from "../../services/admin/operation.ts";
import * as activity from "../../services/admin/operations/activity.ts";
import * as ipim from "../../services/admin/operations/ipim.ts";
import * as keys from "../../services/admin/operations/keys.ts";
import * as providers from "../../services/admin/operations/providers.ts";
import * as resources from "../../services/admin/operations/resources.ts";
import * as signIn from "../../services/admin/operations/sign-in.ts";
import * as status from "../../services/admin/operations/status.ts";
import * as tenants from "../../services/admin/operations/tenants.ts";
import * as userList from "../../services/admin/operations/user-list.ts";
import * as users from "../../services/admin/operations/users.ts";

type Method = "GET" | "PUT" | "POST" | "PATCH" | "DELETE";

export interface AdminRoute {
  /** The `operationId`. */
  id: string;
  method: Method;
  /** Below the API's root, with parameters in braces. */
  path: string;
  operation: Operation;
  /** The reply is not a changed object, so `iPIM-ExportResponseObjects: false` does not withhold it. */
  alwaysReplies?: boolean;
}

const OPERATIONS = {
  ...userList,
  ...users,
  ...tenants,
  ...resources,
  ...activity,
  ...keys,
  ...ipim,
  ...signIn,
  ...providers,
  ...status,
};

const ALWAYS_REPLIES = { alwaysReplies: true };

const TABLE: [Method, path: string, id: keyof typeof OPERATIONS, options?: typeof ALWAYS_REPLIES][] = [
  ["GET", "/users", "listUsers"],
  ["POST", "/users", "createUser"],
  ["GET", "/users/{nickname}", "getUser"],
  ["PUT", "/users/{nickname}", "putUser"],
  ["PATCH", "/users/{nickname}", "patchUser"],
  ["DELETE", "/users/{nickname}", "deleteUser"],
  ["POST", "/users/{nickname}/secret", "generateSecret", ALWAYS_REPLIES],
  ["DELETE", "/users/{nickname}/previous-secret", "endSecretOverlap"],
  ["POST", "/users/{nickname}/sign-out", "signOutUser"],
  ["PUT", "/users/{nickname}/ipim-credential", "putIpimCredential"],
  ["DELETE", "/users/{nickname}/ipim-credential", "deleteIpimCredential"],
  ["GET", "/users/{nickname}/refusals", "listRefusals"],
  ["POST", "/users/{nickname}/invitation", "inviteUser", ALWAYS_REPLIES],
  ["GET", "/users/{nickname}/factors", "listFactors"],
  ["DELETE", "/users/{nickname}/factors", "resetFactors"],
  ["GET", "/users/{nickname}/sessions", "listSessions"],
  ["DELETE", "/users/{nickname}/sessions/{id}", "deleteSession"],
  ["PUT", "/users/{nickname}/identity", "putIdentity"],
  ["DELETE", "/users/{nickname}/identity", "deleteIdentity"],
  ["GET", "/providers", "listProviders"],
  ["GET", "/providers/{name}", "getProvider"],
  ["PUT", "/providers/{name}", "putProvider"],
  ["DELETE", "/providers/{name}", "deleteProvider"],
  ["POST", "/imports", "importUsers", ALWAYS_REPLIES],
  ["GET", "/tenants", "listTenants"],
  ["GET", "/tenants/{id}", "getTenant"],
  ["PUT", "/tenants/{id}", "putTenant"],
  ["DELETE", "/tenants/{id}", "deleteTenant"],
  ["GET", "/resources", "listResources"],
  ["GET", "/resources/{name}", "getResource"],
  ["PUT", "/resources/{name}", "putResource"],
  ["DELETE", "/resources/{name}", "deleteResource"],
  ["GET", "/grants", "listGrants"],
  ["DELETE", "/grants/{id}", "revokeGrant"],
  ["GET", "/blocks", "listBlocks"],
  ["DELETE", "/blocks/{nickname}", "clearBlocks"],
  ["GET", "/audit", "listAudit"],
  ["GET", "/keys", "listKeys"],
  ["POST", "/keys", "announceKey"],
  ["DELETE", "/keys/{kid}", "dropKey"],
  ["GET", "/status", "getStatus"],
];

export const ADMIN_ROUTES: AdminRoute[] = TABLE.map(([method, path, id, options]) => ({
  id,
  method,
  path,
  operation: OPERATIONS[id],
  ...options,
}));

/** Whether `iPIM-ExportResponseObjects: false` takes the body off this route's reply. */
export const exportsObject = ({ method, operation, alwaysReplies }: AdminRoute): boolean =>
  method !== "GET" && operation.reply !== undefined && !alwaysReplies;
