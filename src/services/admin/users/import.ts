import { ADMIN_PERMISSION, foldName } from "../../../model/account.ts";
import type { ImportRequest, ImportResult, ImportRow } from "../../../model/schemas/import.ts";
import type { UserChange, UserRecord } from "../../../model/user.ts";
import { isAdministrator, REMOVED_MARK, signsOut } from "../../../model/user.ts";
import { InvalidFields, invalidField } from "../../../platform/field-errors.ts";
import { recordParts } from "../../../store/admin/change.ts";
import { writeUsers } from "../../../store/admin/user-writes.ts";
import { selectUsers } from "../../../store/admin/users.ts";
import { type Admin, commit } from "../operation.ts";
import { withCredential } from "./ipim-credential.ts";
import { changedFields, type NewPassword, revise } from "./revise.ts";
import { eventFor, guardsFor, isNoChange, untilFresh } from "./save.ts";

/** The parameters and salt of an scrypt hash. They say nothing about the password. */
const SCRYPT_SALT = /^\$scrypt\$[^$]+\$[^$]+\$/;

/** Stands in during a dry run for a hash that has not been made yet. */
const UNHASHED = "unhashed";

interface SecretPlan extends Pick<ImportResult, "password" | "salt"> {
  next?: NewPassword;
}

/** A row's secret counts when it differs from the last import's, and never overrules a password set on the server. */
function planSecret(
  { secret }: ImportRow,
  before: UserRecord | undefined,
  { replacePasswords, passwordsFromIpim }: ImportRequest,
): SecretPlan {
  const stored = before?.passwordHash ?? null;
  if (!secret) {
    if (stored || before?.client.public || before?.client.jwks) return { password: "untouched" };
    // A password that an administrator has removed does not come back from iPIM either.
    const mayCome = passwordsFromIpim && (before?.importMark !== REMOVED_MARK || replacePasswords);
    return { password: mayCome || before?.passwordFrom ? "ipim" : "missing" };
  }
  const { mark: importMark, hash } = secret;
  if (stored && before?.importMark === importMark) return { password: "same" };
  const decidedOnServer = stored ? !before?.importMark : before?.importMark === REMOVED_MARK;
  if (decidedOnServer && !replacePasswords) return { password: "kept" };
  if (hash) return { password: hash === stored ? "same" : "set", next: { hash, importMark, same: hash === stored } };
  const salt = stored?.match(SCRYPT_SALT)?.[0];
  return salt ? { password: "compare", salt } : { password: "needed", next: { hash: UNHASHED } };
}

async function planRow(
  row: ImportRow,
  before: UserRecord | undefined,
  request: ImportRequest,
  { caller, sealer }: Admin,
): Promise<{ result: ImportResult; change?: UserChange }> {
  const { nickname } = row;
  const { next, ...secret } = planSecret(row, before, request);
  const orDefault = <Item>(own: Item[] | undefined, fallback: Item[] = []): Item[] => (own?.length ? own : fallback);
  // A file names tenants and no levels, so a stored restriction to some levels stays.
  const tenants = row.tenants?.map((tenant) => ({ ...before?.tenants.find(({ id }) => id === tenant.id), ...tenant }));
  try {
    const change = revise(before, nickname, {
      ...row,
      tenants: orDefault(tenants ?? before?.tenants, request.defaults?.tenants),
      permissions: orDefault(row.permissions ?? before?.permissions, request.defaults?.permissions),
      password: next,
      passwordFrom: secret.password === "ipim" ? "ipim" : undefined,
    });
    if (row.ipimCredential) change.after = await withCredential(change.after, row.ipimCredential, sealer);
    if (before?.id === caller.subject) checkCallerStays(before, change.after, secret.password);
    if (!request.dryRun && ["needed", "compare"].includes(secret.password)) {
      throw invalidField("secret.hash", "Is required, because the stored password is not the one with this mark.");
    }
    const changed = changedFields(change);
    const action = before ? (changed.length > 0 ? "update" : "none") : "create";
    return { result: { nickname, action, changed, ...secret }, change };
  } catch (error) {
    if (!(error instanceof InvalidFields)) throw error;
    return { result: { nickname, action: "refuse", changed: [], ...secret, error: error.errors[0] } };
  }
}

/** An import takes many requests, and must not shut out its caller half way. */
function checkCallerStays(before: UserRecord, after: UserRecord, password: ImportResult["password"]): void {
  const own = "This is the account that runs the import, so";
  if (!after.active) throw invalidField("active", `${own} it must stay active.`);
  if (after.apiuser !== before.apiuser) throw invalidField("apiuser", `${own} it cannot change its kind.`);
  if (!isAdministrator(after)) throw invalidField("permissions", `${own} it must keep ${ADMIN_PERMISSION}.`);
  if (password === "set" || password === "needed") throw invalidField("password", `${own} its password must stay.`);
}

/** Stores all rows or none. A dry run reports each refused row instead of failing. */
export function applyImport(admin: Admin, request: ImportRequest): Promise<ImportResult[]> {
  const nicknames = request.users.map(({ nickname }) => nickname);
  if (new Set(nicknames.map(foldName)).size < nicknames.length) throw invalidField("users", "Names an account twice.");
  return untilFresh(async () => {
    const stored = await selectUsers(admin.db, nicknames);
    const plans = await Promise.all(request.users.map((row, index) => planRow(row, stored[index], request, admin)));
    const results = plans.map(({ result }) => result);
    if (request.dryRun) return results;

    const errors = results.flatMap(({ error }, at) =>
      error ? { ...error, field: `users[${at}].${error.field}` } : [],
    );
    if (errors.length > 0) throw new InvalidFields(errors);
    const changes = plans.flatMap(({ change }) => (change && !isNoChange(change) ? change : []));
    if (changes.length === 0) return results;
    const events = changes.filter((change) => !change.before || changedFields(change).length > 0).map(eventFor);
    await commit(admin, {
      event: { event: "users.imported", detail: { rows: results.length, changed: events.length } },
      guards: guardsFor(changes),
      writes: [...writeUsers(changes, admin.notices.issuer), ...recordParts(events)],
    });
    if (changes.some(signsOut)) admin.notices.sendAfterReply();
    return results;
  });
}
