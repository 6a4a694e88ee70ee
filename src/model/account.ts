import type { JSONWebKeySet } from "jose";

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
