import type { Account } from "../../../model/account.ts";
import { sha256 } from "../../../model/secrets.ts";
import { now } from "../../../platform/clock.ts";
import { invalidGrant, refuse } from "../../../platform/errors.ts";
import { POLL_SECONDS, pollDevice } from "../../../store/device-requests.ts";
import { claimGrant } from "../../../store/redemptions.ts";
import { type GrantHandler, issueForGrant, redeemed, resourcesWithin } from "./grant.ts";

export function requireDeviceGrant({ client }: Account): void {
  if (!client.deviceGrant) {
    throw refuse("unauthorized_client", "This client may not use the device flow. An administrator can allow it.");
  }
}

/** RFC 8628 §3.4 and §3.5. */
export const deviceCode: GrantHandler = async ({ client, params, jkt }, services) => {
  requireDeviceGrant(client);
  const id = sha256(params.require("device_code"));
  const poll = await pollDevice(services.db, id, client.id);
  if (!poll) throw invalidGrant("The device_code is unknown, or was issued to another client.");
  if (poll.expiresAt <= now()) throw refuse("expired_token", "The device_code has expired. Start again.");
  if (poll.status === "denied") throw refuse("access_denied", "The request was denied.");
  if (poll.scope === null) {
    throw poll.tooSoon
      ? refuse("slow_down", `Wait ${POLL_SECONDS} seconds longer between polls.`)
      : refuse("authorization_pending", "The person has not decided yet.");
  }
  const resources = await resourcesWithin(
    { scope: poll.scope, resources: JSON.parse(poll.resources) as string[] },
    params,
    services.resources,
  );
  const claim = await claimGrant(services.db, services.settings, id, client);
  return issueForGrant(redeemed(claim, { what: "code", id, client }, services), { resources, jkt }, services);
};
