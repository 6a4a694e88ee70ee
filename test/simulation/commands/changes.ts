// What administrators and the platform do meanwhile.
import { newPem, unixNow } from "../../support/keys.ts";
import { isDead, pickFrom } from "../rules.ts";
import { PERMISSIONS } from "../world.ts";

const toggled = (list, item) => (list.includes(item) ? list.filter((other) => other !== item) : [...list, item]);

export async function changeRights(world, server, { pick, variant }) {
  const account = pickFrom([...world.people, ...world.clients], pick);
  if (!world.take(account)) return undefined;
  const tenants = variant === 0 ? toggled(account.tenants, 2) : account.tenants;
  const permissions =
    variant === 0 ? account.permissions : toggled(account.permissions, pickFrom(PERMISSIONS, variant));
  await world.administer(server, "PATCH", `/users/${account.nickname}`, {
    permissions,
    tenants: tenants.map((id) => ({ id })),
  });
  world.change(account, { tenants, permissions });
  return () => world.count("accountChanges");
}

/** A person's new password or sign-out, or any account disabled and, when the step is over, enabled again. */
export async function endGrants(world, server, { pick, variant }) {
  const account = pickFrom([...world.people, ...world.clients], pick);
  if (!world.take(account)) return undefined;
  const path = `/users/${account.nickname}`;
  const how = account.apiuser ? "disable" : pickFrom(["disable", "secret", "sign-out"], variant);
  if (how === "sign-out") account.signedOutIn = world.taken;
  const reply = await (how === "disable"
    ? world.administer(server, "PATCH", path, { active: false })
    : world.administer(server, "POST", `${path}/${how}`, how === "secret" ? {} : undefined));
  const ended = world.grants.filter((grant) => grant.person === account && grant.endsWithSession && !isDead(grant));
  world.change(account, { epoch: account.epoch + 1, password: reply?.secret ?? account.password });
  return async () => {
    if (how === "disable") await world.administer(world.healthy, "PATCH", path, { active: true });
    world.notices.owe(ended);
    world.count("accountChanges");
  };
}

/** Another resource takes its place for later logins. */
export async function deleteResource(world, server, { pick }) {
  const index = pick % world.resources.length;
  const resource = world.resources[index];
  if (!world.take(resource)) return undefined;
  resource.deletedAt = unixNow();
  await world.administer(server, "DELETE", `/resources/${resource.name}`);
  return async () => {
    world.resources[index] = await world.addResource(resource.permission);
    world.count("deletedResources");
  };
}

export async function cron(world, server) {
  await server.runCron().catch((error) => {
    if (world.faultsInStep === 0) throw error;
  });
  return () => world.count("crons");
}

export async function deploy(world, _server, { isolate, variant }) {
  if (variant < 4) world.pem = newPem();
  world.restart(isolate);
  return () => world.count(variant < 4 ? "keyRotations" : "restarts");
}
