import type { CodeTerms } from "../../../model/grant.ts";
import { sha256 } from "../../../model/secrets.ts";
import { invalidGrant } from "../../../platform/errors.ts";
import { findCodeTerms } from "../../../store/codes.ts";
import { claimGrant } from "../../../store/redemptions.ts";
import { challengeFor, checkVerifier } from "../pkce.ts";
import type { TokenRequest } from "./grant.ts";
import { type GrantHandler, issueForGrant, redeemed, remainingResources, resourcesWithin } from "./grant.ts";

/** RFC 6749 §4.1.3. The claim holds only if the terms match, so someone who has just the code can neither spend nor revoke. */
export const authorizationCode: GrantHandler = async (request, services) => {
  const { client, params, jkt } = request;
  const { db, settings } = services;
  const id = sha256(params.require("code"));
  // A named resource is checked against the terms before the claim, so here they are read ahead, from KV.
  const early = params.all("resource").length > 0 && checkTerms(await findCodeTerms(services.codes, db, id), request);
  const named = early && (await resourcesWithin(early, params, services.resources));

  const presented = {
    redirectUri: params.get("redirect_uri"),
    codeChallenge: challengeFor(params.get("code_verifier")),
    jkt,
  };
  const claim = await claimGrant(db, settings, id, client, presented);
  const terms = checkTerms(claim.terms, request);
  const grant = redeemed(claim, { what: "code", id, client }, services);
  const resources = named || remainingResources(terms, claim.resources);
  return issueForGrant(grant, { resources, jkt, nonce: terms.nonce }, services);
};

function checkTerms(terms: CodeTerms | undefined, { client, params, jkt }: TokenRequest): CodeTerms {
  if (terms?.clientId !== client.id) throw invalidGrant("The code is unknown, or was issued to another client.");
  checkRedirectUri(params.get("redirect_uri"), terms);
  checkVerifier(params.get("code_verifier"), terms.codeChallenge);
  // RFC 9449 §10.
  if (terms.dpopJkt && terms.dpopJkt !== jkt)
    throw invalidGrant("This code needs a DPoP proof by the key in dpop_jkt.");
  return terms;
}

function checkRedirectUri(sent: string | undefined, { redirectUri, redirectUriSent }: CodeTerms): void {
  if (sent === undefined ? redirectUriSent : sent !== redirectUri) {
    throw invalidGrant("Send the same redirect_uri as in the authorization request.");
  }
}
