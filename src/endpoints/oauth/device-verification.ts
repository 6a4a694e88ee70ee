import { termsOf } from "../../model/access.ts";
import { parseScope } from "../../model/scope.ts";
import { formatUserCode, hashUserCode } from "../../model/user-code.ts";
import { deviceCodePage } from "../../pages/device-code.tsx";
import type { Problem } from "../../pages/parts.tsx";
import { AuthError } from "../../platform/errors.ts";
import { type DeviceRequest, decideDevice, findDevice } from "../../store/device-requests.ts";
import { pageEndpoint } from "../browser/page-endpoint.ts";
import type { Visit } from "../browser/visit.ts";
import type { Approval } from "../login/flow.ts";
import { applicationOf } from "../login/flow.ts";
import { isBackFromProvider } from "../login/marks.ts";
import { signIn } from "../login/sign-in.ts";

const NOTICES = { approved: "deviceApproved", denied: "deviceDenied" } as const;

/** RFC 8628 §3.3: the person enters the code, signs in, and confirms. */
export const deviceVerification = pageEndpoint(["user_code", "ui_locales", "idp_hint"], async (visit) => {
  const typed = visit.params.get("user_code");
  if (!typed || (await isSentByAnotherSite(visit))) return askForCode(visit, { typed });
  const device = await lookUp(visit, typed);
  if (device instanceof Response) return device;
  return signIn(visit, {
    client: device.client,
    providerHint: visit.params.get("idp_hint"),
    application: applicationOf(device.client),
    scope: parseScope(device.scope),
    // §5.4: the link may have come from someone else, so the person always sees whose code it is.
    confirm: "always",
    userCode: formatUserCode(typed),
    finish: (approval) => approve(visit, typed, device, approval),
    async deny() {
      await visit.services.db.persist([decideDevice(device.id, "denied", visit.browser.id).claim]);
      return showOutcome(visit, typed);
    },
  });
});

/**
 * Another site may only fill the code in, or any page could use up the tries of its visitor's address. The way back from
 * a provider also counts as cross-site, but that code has been entered here before.
 */
async function isSentByAnotherSite({ browser, carried, services }: Visit): Promise<boolean> {
  return (
    services.requester.crossSite &&
    !isBackFromProvider((await services.sessions.find(browser.sessionHash))?.loginFor, carried)
  );
}

/** §5.1: wrong codes are counted per address, by the same throttle as wrong passwords. */
async function lookUp(visit: Visit, typed: string): Promise<DeviceRequest | Response> {
  const { services } = visit;
  try {
    // The leading space keeps this name apart from every nickname.
    const { succeeded } = await services.throttle.admitTry({
      name: ` device ${services.requester.address}`,
      browserId: visit.browser.id,
    });
    const device = await findDevice(services.db, hashUserCode(typed), visit.browser.id);
    if (!device) return askForCode(visit, { typed, problem: "wrongCode" });
    succeeded();
    return device.status === "pending" ? device : visit.showNotice(NOTICES[device.status]);
  } catch (error) {
    if (error instanceof AuthError && error.status === 429) return askForCode(visit, { typed, problem: error });
    throw error;
  }
}

async function approve(
  visit: Visit,
  typed: string,
  device: DeviceRequest,
  { access, createGrant }: Approval,
): Promise<Response> {
  const { id, resources, expiresAt } = device;
  const terms = termsOf(parseScope(device.scope), access, await visit.services.resources.find(resources));
  const created = await createGrant(
    { ...terms, id, kind: "device", expiresAt },
    decideDevice(id, "approved", visit.browser.id),
  );
  return created ? visit.showNotice("deviceApproved") : showOutcome(visit, typed);
}

/** Another submit may have decided first, and the page must say what holds. */
async function showOutcome(visit: Visit, typed: string): Promise<Response> {
  const status = (await findDevice(visit.services.db, hashUserCode(typed), visit.browser.id))?.status ?? "pending";
  return status === "pending" ? askForCode(visit, { problem: "wrongCode" }) : visit.showNotice(NOTICES[status]);
}

function askForCode(visit: Visit, { typed, problem }: { typed?: string | undefined; problem?: Problem }): Response {
  const page = deviceCodePage({ language: visit.language, action: visit.path, typed, problem });
  return visit.show(page, typeof problem === "object" ? problem : problem ? 400 : 200);
}
