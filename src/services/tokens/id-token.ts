import type { Access } from "../../model/access.ts";
import type { Account } from "../../model/account.ts";
import { amrOf, authTimeOf } from "../../model/assurance.ts";
import { mappedIdentityClaims } from "../../model/claims.ts";
import type { Grant } from "../../model/grant.ts";
import { now } from "../../platform/clock.ts";
import type { Signer } from "./signer.ts";

export interface IdClaims {
  sub: string;
  aud: string;
  sid?: string;
  auth_time: number;
}

/** OpenID Connect Core §5.4. `email_verified` is left out until it is true, since some clients refuse a false one. */
export const personClaims = (
  person: Account,
  scopes: string[],
): Record<string, string | number | boolean | undefined> => ({
  sub: person.id,
  ...(scopes.includes("profile") && {
    name: person.name ?? undefined,
    nickname: person.nickname,
    preferred_username: person.nickname,
    updated_at: person.updatedAt,
  }),
  ...(scopes.includes("email") && {
    email: person.email ?? undefined,
    email_verified: person.emailVerified || undefined,
  }),
});

/** OpenID Connect Core §2. */
export const signIdToken = (signer: Signer, grant: Grant, access: Access, nonce?: string): Promise<string> =>
  signer.sign(
    "JWT",
    {
      ...mappedIdentityClaims(grant.client, grant.person, access),
      iss: signer.issuer,
      aud: grant.client.nickname,
      iat: now(),
      exp: now() + signer.tokenSeconds,
      auth_time: authTimeOf(grant),
      amr: amrOf(grant.proof),
      nonce,
      sid: grant.sessionId ?? undefined,
      ...personClaims(grant.person, access.openid),
    },
    grant.client.client.signingAlg,
  );

/** A hint only says whom the client means, so an expired one is as good as a fresh one. */
export const verifyIdTokenHint = (signer: Signer, token: string): Promise<IdClaims | undefined> =>
  signer.verify<IdClaims>("JWT", token, { evenIfExpired: true });
