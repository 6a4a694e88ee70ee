import type { Step } from "./flow.ts";
import { offerOf, showOffer } from "./offer.ts";

/** A token is for one tenant, so the person picks one when the scope leaves several. */
export const chooseTenant: Step = async (signIn) => (offerOf(signIn).mustPick ? showOffer(signIn) : undefined);
