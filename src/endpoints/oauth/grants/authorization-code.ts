import type { CodeTerms } from "../../../model/grant.ts";
import { sha256 } from "../../../model/secrets.ts";
import { invalidGrant } from "../../../platform/errors.ts";
import { findCodeTerms } from "../../../store/codes.ts";
import { claimGrant } from "../../../store/redemptions.ts";
import { checkVerifier } from "../pkce.ts";
import { type GrantHandler, issueForGrant, redeemed, resourcesWithin } from "./grant.ts";

/** RFC 6749 §4.1.3. Every check precedes the claim, so someone who holds only the code can neither spend nor revoke. */
export const authorizationCode: GrantHandler = async ({ client, params, jkt }, services) => {
  const id = sha256(params.require("code"));
  const terms = await findCodeTerms(services.codes, services.db, id, services.requestId);
  if (terms?.clientId !== client.id) throw invalidGrant("The code is unknown, or was issued to another client.");
  checkRedirectUri(params.get("redirect_uri"), terms);
  checkVerifier(params.get("code_verifier"), terms.codeChallenge);
  // RFC 9449 §10.
  if (terms.dpopJkt && terms.dpopJkt !== jkt)
    throw invalidGrant("This code needs a DPoP proof by the key in dpop_jkt.");
  const resources = await resourcesWithin(terms, params, services.resources);

  const claim = await claimGrant(services.db, services.settings, id, "code", client);
  const grant = redeemed(claim, { what: "code", id, client }, services);
  return issueForGrant(grant, { resources, jkt, nonce: terms.nonce }, services);
};

function checkRedirectUri(sent: string | undefined, { redirectUri, redirectUriSent }: CodeTerms): void {
  if (sent === undefined ? redirectUriSent : sent !== redirectUri) {
    throw invalidGrant("Send the same redirect_uri as in the authorization request.");
  }
}
