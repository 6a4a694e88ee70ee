// How a person has proved who they are, and whether that is enough.

import { MINUTE } from "../platform/clock.ts";
import type { Account } from "./account.ts";
import { ADMIN_PERMISSION } from "./account.ts";

/** `amr` values (RFC 8176). Those with `!` are the server's own notes, and appear in no token. */
export type Proof = string[];

export const PASSWORD: Proof = ["pwd"];

/** A company's provider has vouched for the person. */
export const BY_PROVIDER = "!provider";

/** The operator trusts that provider to ask for a second factor. */
export const TRUSTED = "!trusted";

/** That provider did not say when the person signed in. */
export const UNTIMED = "!untimed";

/** How recently a person must have signed in to change a credential. */
export const RECENT_SECONDS = 10 * MINUTE;

export const parseProof = (stored: string | null): Proof => stored?.split(" ") ?? PASSWORD;

export const withSecondFactor = (proof: Proof, method: string): Proof => [...new Set([...proof, method, "mfa"])];

export function amrOf(proof: Proof): string[] | undefined {
  const amr = proof.filter((value) => !value.startsWith("!"));
  return amr.length > 0 ? amr : undefined;
}

export const authTimeOf = ({ proof, authTime }: { proof: Proof; authTime: number }): number | undefined =>
  proof.includes(UNTIMED) ? undefined : authTime;

export interface Policy {
  requireAdminSecondFactor: boolean;
}

/** Whether the person needs a second factor wherever they sign in, be it set up or not. */
export const mustHaveSecondFactor = (person: Account, { requireAdminSecondFactor }: Policy): boolean =>
  !person.apiuser &&
  (person.requireSecondFactor || (requireAdminSecondFactor && person.permissions.includes(ADMIN_PERMISSION)));

/** The one rule behind every way in: the person has or needs a second factor, and this proof holds none. */
export const lacksSecondFactor = (
  proof: Proof,
  person: Account,
  client: Account | undefined,
  policy: Policy,
): boolean =>
  !person.apiuser &&
  (person.hasSecondFactor || mustHaveSecondFactor(person, policy) || client?.client.requireSecondFactor === true) &&
  !proof.includes("mfa") &&
  !proof.includes(TRUSTED);

/** Whether a sign-in of this kind counts for the person at all. */
export const isOpenTo = (proof: Proof, person: Account): boolean => !person.companyOnly || proof.includes(BY_PROVIDER);

/** Whether a grant's sign-in is still enough. It is asked at each use, so a new requirement holds for older grants too. */
export const stillSuffices = (
  { proof, person, client }: { proof: Proof; person: Account; client: Account },
  policy: Policy,
): boolean => isOpenTo(proof, person) && !lacksSecondFactor(proof, person, client, policy);

export const NEEDS_SECOND_FACTOR =
  "This sign-in needs a second factor, so a password alone is not enough. Sign in on the login page.";
