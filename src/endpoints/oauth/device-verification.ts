import { termsOf } from "../../model/access.ts";
import { parseScope } from "../../model/scope.ts";
import { formatUserCode, hashUserCode } from "../../model/user-code.ts";
import { deviceCodePage } from "../../pages/device-code.tsx";
import { noticePage } from "../../pages/notice.tsx";
import { AuthError } from "../../platform/errors.ts";
import { findResources } from "../../services/directory/resources.ts";
import { admitTry } from "../../services/passwords/throttle.ts";
import { type DeviceRequest, decideDevice, deviceDecidedBy, findPendingDevice } from "../../store/device-requests.ts";
import { type Approval, signIn } from "../login/sign-in.ts";
import { pageEndpoint, type Visit } from "../login/visit.ts";

/** RFC 8628 §3.3: the person enters the code, signs in, and confirms. */
export const deviceVerification = pageEndpoint(["user_code", "ui_locales"], async (visit) => {
  const typed = visit.params.get("user_code");
  // Another site may only fill the code in. Otherwise any page could use up the tries of its visitor's address.
  if (!typed || visit.services.crossSite) return deviceCodePage(visit, { typed });
  const device = await lookUp(visit, typed);
  if (device instanceof Response) return device;
  return signIn(visit, {
    client: device.client,
    scope: parseScope(device.scope),
    // §5.4: the link may have come from someone else, so the person always sees whose code it is.
    confirm: "always",
    userCode: formatUserCode(typed),
    finish: (approval) => approve(visit, device, approval),
    async deny() {
      await visit.services.db.persist([decideDevice(device.id, "denied", "")]);
      return noticePage(visit, "deviceDenied");
    },
  });
});

/** §5.1: wrong codes are counted per address, by the same throttle as wrong passwords. */
async function lookUp(visit: Visit, typed: string): Promise<DeviceRequest | Response> {
  const { services } = visit;
  try {
    // The leading space keeps this name apart from every nickname.
    const { succeeded } = await admitTry(services, {
      name: ` device ${services.address}`,
      browserId: visit.browser.id,
    });
    const device = await findPendingDevice(services.db, hashUserCode(typed));
    if (!device) return deviceCodePage(visit, { typed, problem: "wrongCode" });
    succeeded();
    return device;
  } catch (error) {
    if (error instanceof AuthError && error.status === 429) return deviceCodePage(visit, { typed, problem: error });
    throw error;
  }
}

async function approve(visit: Visit, device: DeviceRequest, { access, createGrant }: Approval): Promise<Response> {
  const { id, resources, expiresAt } = device;
  const terms = termsOf(parseScope(device.scope), access, await findResources(visit.services, resources));
  const mark = crypto.randomUUID();
  const created = await createGrant(
    { ...terms, id, kind: "device", expiresAt },
    { claim: decideDevice(id, "approved", mark), claimed: deviceDecidedBy(id, mark) },
  );
  return created ? noticePage(visit, "deviceApproved") : deviceCodePage(visit, { problem: "wrongCode" });
}
