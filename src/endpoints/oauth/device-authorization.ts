import { checkClientResources, checkClientScope } from "../../model/access.ts";
import { urlOf } from "../../model/paths.ts";
import { formatScope, parseRequestedScope } from "../../model/scope.ts";
import { randomSecret, sha256 } from "../../model/secrets.ts";
import { generateUserCode, hashUserCode } from "../../model/user-code.ts";
import { now } from "../../platform/clock.ts";
import { unavailable } from "../../platform/errors.ts";
import { insertDeviceRequest, POLL_SECONDS } from "../../store/device-requests.ts";
import { privateJson } from "../http/reply.ts";
import { clientEndpoint } from "./client-auth.ts";
import { requireDeviceGrant } from "./grants/device-code.ts";

/** RFC 8628 §3.1 and §3.2. */
export const deviceAuthorization = clientEndpoint(async ({ params, client }, services) => {
  requireDeviceGrant(client);
  const scope = parseRequestedScope(params.get("scope"), services.settings.separateAdminTokens);
  checkClientScope(scope, client);
  const named = await services.resources.find(params.all("resource"));
  checkClientResources(scope, client, named);
  const resources = named.map(({ uri }) => uri);
  if (client.client.public) await services.throttle.limitAnonymousWrites();

  const [deviceCode, userCode] = [randomSecret(), generateUserCode()];
  const seconds = services.settings.deviceCodeSeconds;
  const pending = { id: sha256(deviceCode), client, scope: formatScope(scope), resources, expiresAt: now() + seconds };
  if (!(await insertDeviceRequest(services.db, pending, hashUserCode(userCode)))) {
    throw unavailable("The user code that was drawn is taken. Try again.");
  }
  const page = urlOf(services.issuer, "device");
  return privateJson({
    device_code: deviceCode,
    user_code: userCode,
    verification_uri: page,
    verification_uri_complete: `${page}?user_code=${userCode}`,
    expires_in: seconds,
    interval: POLL_SECONDS,
  });
});
