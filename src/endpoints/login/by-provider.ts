import { invalidRequest } from "../../platform/errors.ts";
import type { Visit } from "../browser/visit.ts";
import type { Login } from "./flow.ts";
import { showLogin } from "./login-page.ts";

/** What is stored for a stranger's request must be small. */
const MAX_RETURN_LENGTH = 8192;

/** Hands the login to the provider, or shows the login page if there is none of this name. */
export async function identifyByProvider(visit: Visit, flow: Login, provider: string): Promise<Response> {
  const { client, anew, loginHint } = flow;
  const returnTo = visit.url();
  if (returnTo.length > MAX_RETURN_LENGTH)
    throw invalidRequest(`A request that goes to a provider has at most ${MAX_RETURN_LENGTH} characters.`);
  // The server's own pages check the age at each step, so a login that only just passes would be of no use.
  const maxAge = client ? flow.maxAge : flow.maxAge && Math.floor(flow.maxAge / 2);
  const { handOver } = await import("./hand-over.ts");
  const handedOver = await handOver(visit, { provider, returnTo, client: client?.nickname, anew, maxAge, loginHint });
  return handedOver ?? showLogin(visit, flow, { nickname: loginHint });
}
