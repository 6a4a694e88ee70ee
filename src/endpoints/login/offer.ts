import type { Access } from "../../model/access.ts";
import { resolveAccess, tenantChoices } from "../../model/access.ts";
import type { Membership } from "../../model/account.ts";
import { confirmPage } from "../../pages/confirm.tsx";
import { refuse } from "../../platform/errors.ts";
import type { SignIn } from "./flow.ts";
import { holdSession } from "./flow.ts";

export interface Offer {
  access: Access;
  choices: Membership[];
  mustPick: boolean;
}

/** What the client would get. While the person has yet to pick a tenant, it is worked out for the first. */
export function offerOf({ visit, flow: { client, scope }, signedIn: { person } }: SignIn): Offer {
  const choices = tenantChoices(scope, client, person);
  const picked = choices.find(({ id }) => String(id) === visit.form?.get("tenant"));
  const tenant = picked ?? choices[0];
  const access = resolveAccess(
    tenant ? { ...scope, tenants: [String(tenant.id)] } : scope,
    client,
    person,
    "access_denied",
  );
  return { access, choices, mustPick: choices.length > 0 && !picked };
}

/** One page serves for picking a tenant and for agreeing. */
export async function showOffer(signIn: SignIn): Promise<Response> {
  const { visit, flow, signedIn } = signIn;
  if (flow.silent) throw refuse("interaction_required", "The person must confirm, or pick an iPIM client.");
  const { access, choices } = offerOf(signIn);
  const asks = { scopes: [...access.permissions, ...access.openid], tenant: access.tenant?.name };
  await holdSession(signIn);
  const page = confirmPage({
    language: visit.language,
    application: flow.application,
    form: visit.formTarget(),
    person: { id: signedIn.person.id, nickname: signedIn.person.nickname },
    asks: flow.confirm === "never" ? undefined : asks,
    choices,
    userCode: flow.userCode,
  });
  return visit.show(page);
}
