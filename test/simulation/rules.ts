// What the model may conclude about a grant, and the checks that several commands share.
import assert from "node:assert/strict";
import { unixNow } from "../support/keys.ts";
import { DAY, PERMISSIONS } from "./world.ts";

export const pickFrom = (list, index) => list[index % list.length];
/** One of the latest few, so that the commands of a run meet on the same grants. */
export const pickGrant = (world, index, fits) => pickFrom(world.grants.filter(fits).slice(-3), index);
export const hasTokens = (grant) => grant.tokens.length > 0;
export const claimsOf = (token) => JSON.parse(Buffer.from(token.split(".")[1], "base64url").toString());
export const permissionsOf = (token) =>
  claimsOf(token)
    .scope.split(" ")
    .filter((name) => name.includes(".api"));

/** Ended beyond doubt. Nothing may bring it back. */
export const isDead = (grant) =>
  grant.revoked ||
  grant.signedOut ||
  grant.epochs.person !== grant.person.epoch ||
  grant.epochs.client !== grant.client.epoch;

export const hasEnded = (session) => session.loggedOut || session.epoch !== session.person.epoch;

/** Whether these accounts, in every state given, share the tenant and one of the permissions. */
export const shareAccess = (states, { tenant, permissions }) =>
  states.every(({ tenants }) => tenants.includes(tenant)) &&
  permissions.some((name) => states.every((state) => state.permissions.includes(name)));

/** The grant's permissions that still have an API to go to, if only deletions up to `time` count. */
export const usablePermissions = ({ permissions, resources }, time = unixNow()) =>
  resources.length === 0
    ? permissions
    : permissions.filter((name) => resources.some((each) => each.permission === name && each.deletedAt > time));

/** Whether nothing, before this step or during it, entitles the server to refuse the grant these permissions. */
export const isSound = (world, grant, permissions = usablePermissions(grant)) =>
  !isDead(grant) &&
  !grant.doubtful &&
  shareAccess([...world.statesOf(grant.person), ...world.statesOf(grant.client)], { ...grant, permissions });

/** No token carries a tenant or permission that its accounts did not hold. */
export function expectHeld(world, { access_token }, accounts, { cached = false, within = PERMISSIONS } = {}) {
  const [tenant, carried] = [claimsOf(access_token).ipim_client_id, permissionsOf(access_token)];
  const covers = (permissions) => carried.length > 0 && carried.every((name) => permissions.includes(name));
  assert(covers(within), `${carried} is within ${within}`);
  for (const account of accounts) {
    const holds = ({ tenants, permissions }) => tenants.includes(tenant) && covers(permissions);
    assert(world.statesOf(account, cached).some(holds), `${account.nickname} holds ${tenant} and ${carried}`);
  }
}

/** A refusal is `invalid_grant`, unless the client was being disabled, or only its resources' permissions are gone. */
export function expectRefusal(world, grant, { status, body }) {
  const mayLackScope = grant.resources.some(({ deletedAt }) => deletedAt > world.horizon);
  const excused = (world.taken.has(grant.client) && status === 401) || (mayLackScope && body.error === "invalid_scope");
  if (!excused) assert.deepEqual([status, body.error], [400, "invalid_grant"], JSON.stringify(body));
  grant.doubtful = true;
}

/** Checks a token reply, and notes what it tells. */
export function accept(world, grant, body) {
  expectHeld(world, body, [grant.person, grant.client], { within: usablePermissions(grant, world.horizon) });
  const { sub, ipim_client_id } = claimsOf(body.access_token);
  assert.deepEqual([sub, ipim_client_id], [grant.person.id, grant.tenant]);
  grant.access = { token: body.access_token, endsAt: unixNow() + 600 };
  if (!body.id_token) return;
  const { sid } = claimsOf(body.id_token);
  assert(sid && !grant.endedSids.includes(sid), "an ended sid never returns");
  grant.session.sid ??= sid;
  assert.equal(sid, grant.session.sid, "a session keeps its sid");
  grant.idToken = body.id_token;
}

/** The client goes on with this refresh token. */
export function keep(grant, { refresh_token }) {
  if (hasTokens(grant)) grant.tokens.at(-1).replacedAt = unixNow();
  grant.tokens.push({ token: refresh_token });
  grant.idleEndsAt = Math.min(grant.endsAt, unixNow() + 14 * DAY);
}
