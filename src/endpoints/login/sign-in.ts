import type { Visit } from "../browser/visit.ts";
import { checkAccess } from "./check-access.ts";
import { chooseTenant } from "./choose-tenant.ts";
import { confirm } from "./confirm.ts";
import type { Flow, Login, SignIn, Step } from "./flow.ts";
import { identify } from "./identify.ts";
import { finishedMark, isWaitingFor } from "./marks.ts";
import { offerOf } from "./offer.ts";
import { secondFactor } from "./second-factor.ts";

// Every request runs the steps from the start, so none keeps state of its own.

/** What follows `identify` in any sign-in, to be sure of the person. */
const PROOFS: Step<Login>[] = [secondFactor];

/** What follows those in a sign-in for a client. */
const CONSENTS: Step[] = [checkAccess, chooseTenant, confirm];

async function firstPage<Asked extends Login>(
  steps: Step<Asked>[],
  underWay: SignIn<Asked>,
): Promise<Response | undefined> {
  for (const step of steps) {
    const page = await step(underWay);
    if (page) return page;
  }
  return undefined;
}

/** The sign-in, once the person has proved who they are. Until then, the page that asks them to. */
export async function authenticate<Asked extends Login>(visit: Visit, flow: Asked): Promise<SignIn<Asked> | Response> {
  const signedIn = await identify(visit, flow);
  if (signedIn instanceof Response) return signedIn;
  const underWay = { visit, flow, signedIn };
  return (await firstPage<Asked>(PROOFS, underWay)) ?? underWay;
}

/** Takes the person through whichever pages are needed, one a request, and then lets the flow finish. */
export async function signIn(visit: Visit, flow: Flow): Promise<Response> {
  const underWay = await authenticate(visit, flow);
  if (underWay instanceof Response) return underWay;
  const page = await firstPage(CONSENTS, underWay);
  if (page) return page;
  const { signedIn } = underWay;
  return flow.finish({
    access: offerOf(underWay).access,
    async createGrant(grant, once) {
      const waited = isWaitingFor(signedIn.loginFor, visit.carried);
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
