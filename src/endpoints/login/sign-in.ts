import { sha256 } from "../../model/secrets.ts";
import type { Visit } from "../browser/visit.ts";
import { checkAccess } from "./check-access.ts";
import { chooseTenant } from "./choose-tenant.ts";
import { confirm } from "./confirm.ts";
import type { Flow, Step } from "./flow.ts";
import { finishedMark } from "./flow.ts";
import { identify } from "./identify.ts";
import { offerOf } from "./offer.ts";

/** What follows `identify`, in order. Every request runs them from the start, so none keeps state of its own. */
const STEPS: Step[] = [checkAccess, chooseTenant, confirm];

/** Takes the person through whichever pages are needed, one a request, and then lets the flow finish. */
export async function signIn(visit: Visit, flow: Flow): Promise<Response> {
  const signedIn = await identify(visit, flow);
  if (signedIn instanceof Response) return signedIn;
  const underWay = { visit, flow, signedIn };
  for (const step of STEPS) {
    const page = await step(underWay);
    if (page) return page;
  }
  return flow.finish({
    access: offerOf(underWay).access,
    async createGrant(grant, once) {
      const waited = signedIn.loginFor === sha256(visit.carried);
      const loginFor = waited ? finishedMark(visit.carried) : undefined;
      const created = await visit.services.sessions.createGrant(
        signedIn,
        { ...grant, client: flow.client },
        { once, loginFor },
      );
      if (signedIn.newCookie) visit.browser.startSession(signedIn.newCookie);
      return created;
    },
  });
}
