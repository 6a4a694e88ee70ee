// What an account becomes under a change. No storage and no hashing here.

import { type ClientOptions, DEFAULT_CLIENT_OPTIONS } from "../../../model/account.ts";
import { whyTooManyAttributes } from "../../../model/schemas/fields.ts";
import type { User } from "../../../model/schemas/users.ts";
import type { UserChange, UserRecord } from "../../../model/user.ts";
import { REMOVED_MARK } from "../../../model/user.ts";
import { now } from "../../../platform/clock.ts";
import { invalidField } from "../../../platform/field-errors.ts";

export interface NewPassword {
  /** Null removes the password. */
  hash: string | null;
  /** The password is the stored one, so nobody is signed out. */
  same?: boolean;
  overlapSeconds?: number | undefined;
  importMark?: string;
}

const PROFILE = [
  "apiuser",
  "active",
  "name",
  "email",
  "language",
  "requireSecondFactor",
  "companyOnly",
  "permissions",
  "tenants",
  "attributes",
  "client",
] as const;

type Profile = Pick<UserRecord, (typeof PROFILE)[number]>;

/** What is left out stays. `attributes` and `client` are merged, and lists are replaced. */
export interface Revision extends Partial<Omit<Profile, "attributes" | "client">> {
  attributes?: Record<string, string | null>;
  client?: Partial<ClientOptions>;
  password?: NewPassword;
  passwordFrom?: "ipim" | null | undefined;
  /** Start from the defaults instead of the stored profile. */
  replace?: boolean;
}

const BLANK: Profile = {
  apiuser: false,
  active: true,
  name: null,
  email: null,
  language: null,
  requireSecondFactor: false,
  companyOnly: false,
  permissions: [],
  tenants: [],
  attributes: {},
  client: DEFAULT_CLIENT_OPTIONS,
};

const UNUSED = {
  epoch: 0,
  revision: 0,
  ipimCredential: null,
  lastUsedAt: null,
  previousHashUsedAt: null,
  emailVerified: false,
  hasSecondFactor: false,
  identity: null,
};

const NO_PASSWORD = { passwordHash: null, previousHash: null, previousHashExpiresAt: null, importMark: null };

export { REMOVED_MARK };

type Passwords = Pick<UserRecord, keyof typeof NO_PASSWORD>;

/** Lists come out in the order that D1 reads them in, so that equal profiles compare equal. */
function reviseProfile(base: Profile, revision: Revision): Profile {
  const { apiuser = base.apiuser, active = base.active, name = base.name, email = base.email } = revision;
  const { permissions = base.permissions, tenants = base.tenants } = revision;
  const {
    language = base.language,
    requireSecondFactor = base.requireSecondFactor,
    companyOnly = base.companyOnly,
  } = revision;
  const attributes = Object.entries({ ...base.attributes, ...revision.attributes });
  return {
    apiuser,
    active,
    name: name || null,
    email,
    language,
    requireSecondFactor: requireSecondFactor && !apiuser,
    companyOnly: companyOnly && !apiuser,
    permissions: [...new Set(permissions)].sort(),
    tenants: tenants
      .map(({ id, levels }) => (levels ? { id, levels: [...new Set(levels)].sort((a, b) => a - b) } : { id }))
      .sort((a, b) => a.id - b.id),
    attributes: Object.fromEntries(attributes.filter((entry): entry is [string, string] => entry[1] !== null)),
    client: apiuser ? { ...base.client, ...revision.client } : DEFAULT_CLIENT_OPTIONS,
  };
}

function checkProfile({ apiuser, client, attributes }: Profile, revision: Revision): void {
  const { password, client: options = {} } = revision;
  if (apiuser && revision.requireSecondFactor)
    throw invalidField(
      "requireSecondFactor",
      "Is for a person. For everyone who signs in to a client, use client.requireSecondFactor.",
    );
  if (apiuser && revision.companyOnly) throw invalidField("companyOnly", "Is for a person.");
  const tooMany = whyTooManyAttributes(attributes);
  if (tooMany) throw invalidField("attributes", tooMany);
  if (!apiuser && Object.keys(options).length > 0) throw invalidField("client", "Only an API user has client options.");
  if (!apiuser && password?.overlapSeconds)
    throw invalidField("overlapSeconds", "Only a client's secrets can overlap.");
  if (!client.public) return;
  if (password?.hash) throw invalidField("password", "A public client has no secret.");
  if (client.jwks) throw invalidField("client.jwks", "A public client has no keys.");
  if (!client.rotateRefreshTokens) {
    throw invalidField("client.rotateRefreshTokens", "A public client's refresh tokens must rotate.");
  }
}

function revisePasswords(before: UserRecord | undefined, profile: Profile, password?: NewPassword): Passwords {
  if (profile.client.public) return NO_PASSWORD;
  const { passwordHash, previousHash, previousHashExpiresAt, importMark } = before ?? NO_PASSWORD;
  const overlap = profile.apiuser && { previousHash, previousHashExpiresAt };
  const stored = { ...NO_PASSWORD, passwordHash, importMark, ...overlap };
  if (!password) return stored;
  if (password.hash === null) return passwordHash ? { ...NO_PASSWORD, importMark: REMOVED_MARK } : stored;
  const next = { passwordHash: password.hash, importMark: password.importMark ?? null };
  if (password.same) return { ...stored, ...next, importMark: next.importMark ?? importMark };
  if (!password.overlapSeconds || !passwordHash) return { ...NO_PASSWORD, ...next };
  return { ...next, previousHash: passwordHash, previousHashExpiresAt: now() + password.overlapSeconds };
}

/** Any password of its own ends an account's wait for iPIM's. */
function revisePasswordFrom(
  before: UserRecord | undefined,
  after: Profile & Passwords,
  revision: Revision,
): "ipim" | null {
  if (revision.passwordFrom && after.client.public)
    throw invalidField("passwordFrom", "A public client has no secret.");
  if (revision.passwordFrom && after.passwordHash && !revision.password) {
    throw invalidField(
      "passwordFrom",
      "The account has a password. Remove it in the same request, with password null.",
    );
  }
  if (after.passwordHash || after.client.public) return null;
  // Removing a password must not leave iPIM's as a way in.
  const kept = revision.password ? null : (before?.passwordFrom ?? null);
  return revision.passwordFrom === undefined ? kept : revision.passwordFrom;
}

/** A client's new secret ends nothing: rotating it must not sign out the client's users. */
function endsGrants(before: UserRecord, after: Profile & Passwords, password?: NewPassword): boolean {
  return (
    (before.active && !after.active) ||
    before.apiuser !== after.apiuser ||
    // What was signed in with less must not come back when the rule is lifted.
    (after.companyOnly && !before.companyOnly) ||
    (after.requireSecondFactor && !before.requireSecondFactor && !before.hasSecondFactor) ||
    before.client.public !== after.client.public ||
    (!after.apiuser && before.passwordHash !== after.passwordHash && !password?.same)
  );
}

/** Throws if the result would break a rule that spans several fields. */
export function revise(before: UserRecord | undefined, nickname: string, revision: Revision): UserChange {
  const profile = reviseProfile(before && !revision.replace ? before : BLANK, revision);
  checkProfile(profile, revision);
  const passwords = revisePasswords(before, profile, revision.password);
  const passwordFrom = revisePasswordFrom(before, { ...profile, ...passwords }, revision);
  const next = { ...profile, ...passwords, passwordFrom, updatedAt: now() };
  if (!before) {
    return { before, after: { ...UNUSED, id: crypto.randomUUID(), nickname, createdAt: now(), ...next } };
  }
  const after = { ...before, ...next, epoch: before.epoch + Number(endsGrants(before, next, revision.password)) };
  after.emailVerified &&= after.email === before.email;
  if (changedFields({ before, after }).length === 0) after.updatedAt = before.updatedAt;
  return { before, after };
}

/** By their names in the API. For a new account, those that differ from the defaults. */
export function changedFields({ before, after }: UserChange): string[] {
  const base = before ?? { ...BLANK, ...NO_PASSWORD, ...UNUSED, passwordFrom: null };
  const fields = ([...PROFILE, "passwordFrom", "ipimCredential"] as const).filter(
    (name) => JSON.stringify(base[name]) !== JSON.stringify(after[name]),
  );
  return base.passwordHash === after.passwordHash ? fields : [...fields, "password"];
}

/** Fields are picked by name, so no hash can slip through. */
export function viewOf(user: UserRecord): User {
  const { id, nickname, apiuser, active, name, email, permissions, tenants, attributes, createdAt, updatedAt } = user;
  const overlaps = (user.previousHashExpiresAt ?? 0) > now();
  return {
    ...{ id, nickname, apiuser, active, name, email, permissions, tenants, attributes },
    client: apiuser ? user.client : undefined,
    hasPassword: user.passwordHash !== null,
    previousSecretExpiresAt: overlaps ? user.previousHashExpiresAt : null,
    previousSecretUsedAt: user.previousHash ? user.previousHashUsedAt : null,
    passwordFrom: user.passwordFrom,
    language: user.language,
    emailVerified: user.emailVerified,
    requireSecondFactor: user.requireSecondFactor,
    hasSecondFactor: user.hasSecondFactor,
    companyOnly: user.companyOnly,
    identity: user.identity,
    hasIpimCredential: user.ipimCredential !== null,
    lastUsedAt: user.lastUsedAt,
    revision: user.revision,
    createdAt,
    updatedAt,
  };
}
