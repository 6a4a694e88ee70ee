import type { JSONWebKeySet } from "jose";
import type { Language } from "./language.ts";

/** A tenant as one account holds it. */
export interface Membership {
  id: number;
  name: string;
  levels: number[];
  /** By level id, or -1 for the tenant itself: the serial number of its latest deletion. */
  removals: Record<string, number>;
}

/** What an API user may do as an OAuth client, beyond iPIM's three attributes. */
export interface ClientOptions {
  /** Has no secret and must use PKCE. */
  public: boolean;
  passwordGrant: boolean;
  deviceGrant: boolean;
  /** Only a confidential client can turn this off. */
  rotateRefreshTokens: boolean;
  requirePkce: boolean;
  requirePar: boolean;
  requireDpop: boolean;
  /** Public keys for `private_key_jwt`. */
  jwks: JSONWebKeySet | null;
  postLogoutRedirectUris: string[];
  backchannelLogoutUri: string | null;
  /** The `typ` header of its access tokens. Java's Nimbus takes only `JWT` by default. */
  accessTokenType: "at+jwt" | "JWT";
  /** Null for the algorithm of the main key. */
  signingAlg: "RS256" | null;
  /** Further claims: from each one's name to its source. */
  claims: Record<string, string>;
  /** Only people who share a tenant with the client may sign in to it. */
  membersOnly: boolean;
  /** Of everyone who signs in to it. */
  requireSecondFactor: boolean;
  /** The provider to which its logins go without a login page. */
  defaultProvider: string | null;
}

export const DEFAULT_CLIENT_OPTIONS: ClientOptions = {
  public: false,
  passwordGrant: false,
  deviceGrant: false,
  rotateRefreshTokens: true,
  requirePkce: false,
  requirePar: false,
  requireDpop: false,
  jwks: null,
  postLogoutRedirectUris: [],
  backchannelLogoutUri: null,
  accessTokenType: "at+jwt",
  signingAlg: null,
  claims: {},
  membersOnly: false,
  requireSecondFactor: false,
  defaultProvider: null,
};

/** A person, or with `apiuser` a client, whose nickname is its client id and whose password is its secret. */
export interface Account {
  id: string;
  nickname: string;
  apiuser: boolean;
  active: boolean;
  /** Raised to end every grant and sign-in of the account. */
  epoch: number;
  passwordHash: string | null;
  /** The secret before the last rotation, valid until `previousHashExpiresAt`. */
  previousHash: string | null;
  previousHashExpiresAt: number | null;
  /** The account has no password yet, and the first one that iPIM accepts becomes its own. */
  passwordFrom: "ipim" | null;
  /** What the gateway sends to iPIM for this account, sealed. */
  ipimCredential: string | null;
  name: string | null;
  email: string | null;
  /** A mailed link has confirmed the address. */
  emailVerified: boolean;
  /** Of the person's mails. */
  language: Language | null;
  requireSecondFactor: boolean;
  /** It has an authenticator or a passkey. */
  hasSecondFactor: boolean;
  /** It signs in at its company's provider alone: not by password, reset link or passkey. */
  companyOnly: boolean;
  permissions: string[];
  tenants: Membership[];
  attributes: Record<string, string>;
  client: ClientOptions;
  createdAt: number;
  updatedAt: number;
}

export const MAX_NICKNAME_LENGTH = 255;

export const ADMIN_PERMISSION = "ipim-auth.admin";

/** The public client that `ipim-auth login` signs in with. */
export const CLI_CLIENT_ID = "ipim-auth-cli";

export const IPIM_PERMISSIONS = [
  "ipim-core.api",
  "ipim-supply.api:read",
  "ipim-supply.api:write",
  "ipim-web.api:read",
  "ipim-web.api:write",
];

/** The form in which nicknames and tenant names are compared. */
export const foldName = (name: string): string => name.trim().toLowerCase().normalize("NFC");

export const isClient = (account: Account | undefined): account is Account =>
  account?.active === true && account.apiuser;

/** Whether a client's `login_hint` means this person. */
export const isNamedBy = ({ nickname, email }: Account, hint: string): boolean =>
  [nickname, email].some((name) => name !== null && foldName(name) === foldName(hint));

export const applicationName = (client: Account): string =>
  client.attributes.OAUTH2_APPLICATION_NAME?.trim() || client.nickname;

export const isIssuedTo = (token: { client_id: string }, client: Account): boolean =>
  foldName(token.client_id) === foldName(client.nickname);

type Held = Pick<Account, "permissions" | "tenants">;

/** What an administrator gave, together with what groups give. */
export function joinRights(own: Held, provided: Held): Held {
  const byId = Map.groupBy([...own.tenants, ...provided.tenants], ({ id }) => id);
  return {
    permissions: [...new Set([...own.permissions, ...provided.permissions])].sort(),
    tenants: [...byId.values()]
      .map((held) => ({
        ...(held[0] as Membership),
        levels: [...new Set(held.flatMap(({ levels }) => levels))].sort((a, b) => a - b),
      }))
      .sort((a, b) => a.id - b.id),
  };
}
