import { ADMIN_PERMISSION } from "../../../model/account.ts";
import type { UserChange, UserRecord } from "../../../model/user.ts";
import { isAdministrator, signsOut } from "../../../model/user.ts";
import { pause } from "../../../platform/clock.ts";
import { unavailable } from "../../../platform/errors.ts";
import { conflict, invalidField, notFound } from "../../../platform/field-errors.ts";
import type { Guard } from "../../../store/admin/change.ts";
import {
  anyStale,
  deleteUser,
  missingTenantOrLevel,
  noOtherAdministrator,
  writeUsers,
} from "../../../store/admin/user-writes.ts";
import { selectUsers } from "../../../store/admin/users.ts";
import type { AuditEvent } from "../../../store/audit.ts";
import { providerIsMissing } from "../../../store/providers.ts";
import { type Admin, commit } from "../operation.ts";
import { changedFields } from "./revise.ts";

const TRIES = 5;
const BACKOFF_MS = 40;

class StaleRead extends Error {}

/** Runs a read and the write that rests on it, and both again if another write came between them. */
export async function untilFresh<Result>(attempt: () => Promise<Result>): Promise<Result> {
  for (let tries = 1; tries <= TRIES; tries++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof StaleRead)) throw error;
    }
    if (tries < TRIES) await pause(Math.random() * BACKOFF_MS * 2 ** tries);
  }
  throw unavailable("Other requests keep changing this account. Nothing was stored. Try again.");
}

export function guardsFor(changes: UserChange[]): Guard[] {
  const guards: Guard[] = [
    { violation: anyStale(changes), error: () => new StaleRead() },
    { violation: missingTenantOrLevel(changes), error: (what) => invalidField("tenants", `There is no ${what}.`) },
  ];
  for (const { before, after } of changes) {
    const provider = after.client.defaultProvider;
    if (!provider || provider === before?.client.defaultProvider) continue;
    guards.push({
      violation: providerIsMissing(provider),
      error: () => invalidField("client.defaultProvider", `There is no provider ${provider}.`),
    });
  }
  if (changes.some(({ before }) => isAdministrator(before)) && !changes.some(({ after }) => isAdministrator(after))) {
    guards.push({
      violation: noOtherAdministrator(changes.map(({ after }) => after.id)),
      error: () => conflict(`This is the last administrator. Give ${ADMIN_PERMISSION} to another account first.`),
    });
  }
  return guards;
}

/** Names every changed field, and gives the values of those that decide what the account may do. */
export function eventFor(change: UserChange): AuditEvent {
  const { before, after } = change;
  const changed = changedFields(change);
  const rights = (
    ["apiuser", "active", "permissions", "tenants", "requireSecondFactor", "companyOnly"] as const
  ).filter((name) => changed.includes(name));
  return {
    event: before ? "user.updated" : "user.created",
    target: after.nickname,
    detail: { changed, ...Object.fromEntries(rights.map((name) => [name, after[name]])) },
  };
}

export const isNoChange = ({ before, after }: UserChange): boolean => JSON.stringify(before) === JSON.stringify(after);

export function existing(user: UserRecord | undefined, nickname: string): UserRecord {
  if (!user) throw notFound(`user ${nickname}`);
  return user;
}

export const findUser = async ({ db }: Admin, nickname: string): Promise<UserRecord | undefined> =>
  (await selectUsers(db, [nickname]))[0];

/** Stores what `plan` makes of the account as it is now. `plan` runs again if the account changes meanwhile. */
export function saveUser(
  admin: Admin,
  nickname: string,
  plan: (before: UserRecord | undefined) => UserChange | Promise<UserChange>,
  event?: Omit<AuditEvent, "target">,
): Promise<UserChange> {
  return untilFresh(async () => {
    const change = await plan(await findUser(admin, nickname));
    if (isNoChange(change)) return change;
    const { after } = change;
    const audited = event ? { ...event, target: after.nickname } : eventFor(change);
    await commit(admin, {
      event: audited,
      guards: guardsFor([change]),
      writes: writeUsers([change], admin.notices.issuer),
    });
    if (signsOut(change)) admin.notices.sendAfterReply();
    return { ...change, after: { ...after, revision: change.before ? after.revision + 1 : 0 } };
  });
}

export function removeUser(admin: Admin, nickname: string): Promise<void> {
  return untilFresh(async () => {
    const before = existing(await findUser(admin, nickname), nickname);
    await commit(admin, {
      event: { event: "user.deleted", target: before.nickname, detail: { id: before.id } },
      // To the guards, a deleted account is a disabled one.
      guards: guardsFor([{ before, after: { ...before, active: false } }]),
      writes: deleteUser(before, admin.notices.issuer),
    });
    admin.notices.sendAfterReply();
  });
}
