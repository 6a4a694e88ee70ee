import { AuthError } from "../platform/errors.ts";
import { foldName } from "./account.ts";
import type { Proof } from "./assurance.ts";
import { BY_PROVIDER, TRUSTED, UNTIMED } from "./assurance.ts";

/** As `idp_hint`, this asks for the login page although the client has a default provider. */
export const LOCAL_LOGIN = "local";

export interface Rights {
  permissions: string[];
  /** Without `levels`, every level. */
  tenants: { id: number; levels?: number[] | undefined }[];
}

/** What an administrator sets for a company's OpenID provider, besides its issuer and secret. */
export interface ProviderOptions {
  label: string;
  clientId: string;
  /** How a first login finds its account. */
  match: { claim: string; to: "email" | "nickname" };
  create: boolean;
  /** By the provider's name for the group. */
  groups: Record<string, Rights> | null;
  groupsClaim: string;
  scope: string;
  trustSecondFactor: boolean;
}

/** The part of its discovery document that is used. */
export interface ProviderMetadata {
  authorization_endpoint: string;
  token_endpoint: string;
  jwks_uri: string;
  userinfo_endpoint?: string;
  token_endpoint_auth_methods_supported?: string[];
  id_token_signing_alg_values_supported?: string[];
  authorization_response_iss_parameter_supported?: boolean;
}

export interface Provider extends ProviderOptions {
  name: string;
  issuer: string;
  metadata: ProviderMetadata;
  sealedSecret: string;
  revision: number;
  updatedAt: number;
}

export type Claims = Record<string, unknown> & { sub: string };

export type RefusalCode = "provider_failed" | "provider_cancelled" | "provider_no_account" | "provider_groups";

/** Why a provider's answer signs nobody in. The code picks the page, and the message is for the administrator. */
export class LoginRefusal extends AuthError {
  declare readonly code: RefusalCode;
  /** The account that the login would have been for. */
  readonly nickname: string | undefined;

  constructor(code: RefusalCode, description: string, nickname?: string) {
    super(code === "provider_failed" ? 502 : 403, code, description);
    this.nickname = nickname;
  }
}

export const providerFailed = (description: string): LoginRefusal => new LoginRefusal("provider_failed", description);

export const noAccount = (description: string, nickname?: string): LoginRefusal =>
  new LoginRefusal("provider_no_account", description, nickname);

/** What a first login is matched by. */
export function matchValueOf({ match }: ProviderOptions, claims: Claims): string {
  const value = Object.hasOwn(claims, match.claim) ? claims[match.claim] : undefined;
  if (typeof value !== "string" || !value.trim()) throw noAccount(`The provider sent no claim ${match.claim}.`);
  // The Kelvin sign folds to k, so another person's name could be spelt with it.
  if (value.includes("\u212A")) throw noAccount(`The claim ${match.claim} holds a sign that only looks like a letter.`);
  const isAddress =
    match.to === "email" || (typeof claims.email === "string" && foldName(claims.email) === foldName(value));
  if (isAddress && isUnverified(claims)) throw noAccount("The provider does not vouch for this address.");
  return value.trim();
}

/** Some providers send a flag as text. */
export const saysNo = (flag: unknown): boolean =>
  flag !== undefined && flag !== true && flag !== "true" && flag !== "1";

/**
 * Entra ID sends no `email_verified`, and `xms_edov` only on request, so a claim counts against an address only if it
 * is there. A private Google account keeps a company's address, as verified, after its owner has left.
 */
export const isUnverified = ({ email_verified, xms_edov, iss, hd, email }: Claims): boolean =>
  [email_verified, xms_edov].some(saysNo) ||
  (iss === "https://accounts.google.com" && !hd && !String(email).endsWith("@gmail.com"));

/** Entra ID's two ways of saying that the groups did not fit into the token. */
export const withholdsGroups = (groupsClaim: string, { _claim_names, hasgroups }: Claims): boolean =>
  Object.hasOwn(Object(_claim_names), groupsClaim) || (groupsClaim === "groups" && Boolean(hasgroups));

/** All that the person's groups give together. */
export function rightsOf({ groups, groupsClaim }: ProviderOptions, claims: Claims): Rights {
  if (!groups) return { permissions: [], tenants: [] };
  const sent = Object.hasOwn(claims, groupsClaim) ? claims[groupsClaim] : undefined;
  if (sent === undefined && withholdsGroups(groupsClaim, claims)) {
    throw new LoginRefusal(
      "provider_groups",
      "The person has too many groups for the provider to send. Have it send only the groups assigned to this application.",
    );
  }
  const names = [sent ?? []].flat();
  if (!names.every((name) => typeof name === "string"))
    throw new LoginRefusal("provider_groups", `The claim ${groupsClaim} is not a list of names.`);
  const given = names.flatMap((name) => (Object.hasOwn(groups, name) ? (groups[name] ?? []) : []));
  const byTenant = Map.groupBy(
    given.flatMap(({ tenants }) => tenants),
    ({ id }) => id,
  );
  return {
    permissions: [...new Set(given.flatMap(({ permissions }) => permissions))].sort(),
    tenants: [...byTenant].map(([id, held]) =>
      held.every(({ levels }) => levels)
        ? { id, levels: [...new Set(held.flatMap(({ levels }) => levels ?? []))] }
        : { id },
    ),
  };
}

/** The provider's own `amr`. Its word on a second factor counts only if the operator trusts it. */
export function proofOf({ trustSecondFactor }: ProviderOptions, claims: Claims): Proof {
  const sent: unknown[] = Array.isArray(claims.amr) ? claims.amr.slice(0, 10) : [];
  const amr = sent.filter(
    (value): value is string =>
      typeof value === "string" && /^\w{1,32}$/.test(value) && (trustSecondFactor || value !== "mfa"),
  );
  return [
    ...amr,
    BY_PROVIDER,
    ...(trustSecondFactor ? [TRUSTED] : []),
    ...(typeof claims.auth_time === "number" ? [] : [UNTIMED]),
  ];
}
