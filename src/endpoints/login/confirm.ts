import type { Step } from "./flow.ts";
import { showOffer } from "./offer.ts";

/** Waits for a click where the flow needs one. */
export const confirm: Step = async (signIn) => {
  const { visit, flow, signedIn } = signIn;
  const clicked = signedIn.newCookie ? flow.confirm === "unless-password" : visit.form !== undefined;
  return flow.confirm === "never" || clicked ? undefined : showOffer(signIn);
};
