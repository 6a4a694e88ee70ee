import type { Step } from "./flow.ts";
import { wasTypedFor } from "./marks.ts";
import { showOffer } from "./offer.ts";

/** Waits for a click where the flow needs one. The submit of an earlier step agrees to nothing. */
export const confirm: Step = async (signIn) => {
  const { visit, flow, signedIn } = signIn;
  const { form, carried } = visit;
  const clicked = form !== undefined && !signedIn.newCookie && !form.has("step");
  // The login page has named the client and the destination too.
  const sawLoginPage =
    signedIn.newCookie !== undefined ||
    (form !== undefined && !signedIn.provider && wasTypedFor(signedIn.loginFor, carried));
  return flow.confirm === "never" || clicked || (flow.confirm === "unless-password" && sawLoginPage)
    ? undefined
    : showOffer(signIn);
};
