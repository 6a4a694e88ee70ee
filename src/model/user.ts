import type { Account } from "./account.ts";
import { ADMIN_PERMISSION } from "./account.ts";

export interface LinkedIdentity {
  provider: string;
  subject: string;
  permissions: string[];
  tenants: { id: number; levels?: number[] }[];
  rightsUntil: number;
}

/** An account as it is stored. Unlike `Account`, it tells "every level" from a list of them all. */
export interface UserRecord extends Omit<Account, "tenants"> {
  tenants: { id: number; levels?: number[] }[];
  importMark: string | null;
  revision: number;
  /** Who the account is at a provider, and what its groups there gave it at the last login. */
  identity: LinkedIdentity | null;
  lastUsedAt: number | null;
  previousHashUsedAt: number | null;
}

/** An account as it was read, if it existed, and as it shall be. */
export interface UserChange {
  before: UserRecord | undefined;
  after: UserRecord;
}

/** Holds the permission and has a way to prove who it is. `noOtherAdministrator` says the same in SQL. */
export const isAdministrator = (user: UserRecord | undefined): boolean =>
  user?.active === true &&
  user.permissions.includes(ADMIN_PERMISSION) &&
  !user.client.public &&
  ((user.passwordHash !== null && !user.companyOnly) || user.client.jwks !== null || user.identity !== null);
/** Whether the change ends a person's sessions, so that their clients must be told. */
export const signsOut = ({ before, after }: UserChange): boolean =>
  before !== undefined && !before.apiuser && after.epoch > before.epoch;

/** In place of an import's mark, so that importing the same file again does not bring a removed password back. */
export const REMOVED_MARK = "removed";
