import type { Access } from "../../model/access.ts";
import type { Account } from "../../model/account.ts";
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

/** OpenID Connect Core §5.4. There is no `email_verified`, because this server never learns whether it is. */
export const personClaims = (person: Account, scopes: string[]): Record<string, string | number | undefined> => ({
  sub: person.id,
  ...(scopes.includes("profile") && {
    name: person.name ?? undefined,
    nickname: person.nickname,
    preferred_username: person.nickname,
    updated_at: person.updatedAt,
  }),
  ...(scopes.includes("email") && { email: person.email ?? undefined }),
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
      auth_time: grant.authTime,
      amr: ["pwd"],
      nonce,
      sid: grant.sessionId ?? undefined,
      ...personClaims(grant.person, access.openid),
    },
    grant.client.client.signingAlg,
  );

/** A hint only says whom the client means, so an expired one is as good as a fresh one. */
export const verifyIdTokenHint = (signer: Signer, token: string): Promise<IdClaims | undefined> =>
  signer.verify<IdClaims>("JWT", token, { evenIfExpired: true });
