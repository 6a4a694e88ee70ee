import type { Account } from "./account.ts";

export type GrantKind = "code" | "device" | "password";

import type { Proof } from "./assurance.ts";

/** What a person allowed a client. */
export interface Terms {
  tenantId: number | null;
  scope: string;
  /** Permissions that were asked for and not granted. Clients such as Authlib name them again in each refresh. */
  dropped: string;
  resources: string[];
}

/** A redeemed grant that still stands, with both accounts as they are now. */
export interface Grant extends Terms {
  id: string;
  person: Account;
  client: Account;
  sessionId: string | null;
  generation: number;
  authTime: number;
  proof: Proof;
  expiresAt: number;
  endsAt: number;
}

/** What an authorization code stands for, and what its exchange must match. */
export interface CodeTerms extends Terms {
  clientId: string;
  redirectUri: string;
  /** Whether the authorization request named the URI, or left it to the registration. */
  redirectUriSent: boolean;
  codeChallenge?: string | undefined;
  dpopJkt?: string | undefined;
  nonce?: string | undefined;
  /** The pushed request that the code answers. */
  pushedId?: string | undefined;
}
