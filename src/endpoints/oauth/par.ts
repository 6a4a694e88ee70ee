import type { Account } from "../../model/account.ts";
import { randomSecret, sha256 } from "../../model/secrets.ts";
import { MINUTE, now } from "../../platform/clock.ts";
import { AuthError, invalidRequest, refuse } from "../../platform/errors.ts";
import type { Database } from "../../store/database.ts";
import type { PushedRequest } from "../../store/pushed-requests.ts";
import { findPushedRequest, insertPushedRequest } from "../../store/pushed-requests.ts";
import { Params } from "../http/params.ts";
import { privateJson } from "../http/reply.ts";
import { AUTHORIZATION_PARAMS, readAuthorizationRequest } from "./authorization-request.ts";
import { clientEndpoint } from "./client-auth.ts";
import { readDestination } from "./destination.ts";
import { provenKeyOf } from "./dpop.ts";

const URN = "urn:ietf:params:oauth:request_uri:";

/** It is checked again when the form is submitted, so this is the time that the person has. */
const LIFE_SECONDS = 10 * MINUTE;

/** A public client pushes without a secret, so what one push stores must be small. */
const MAX_STORED_LENGTH = 8192;

/** RFC 9126 §2. */
export const pushAuthorizationRequest = clientEndpoint(async ({ request, params, client }, services) => {
  if (params.get("request_uri")) throw invalidRequest("A pushed request cannot itself have a request_uri.");
  try {
    readDestination(params, client, services);
  } catch (error) {
    // §2.3 has no code of its own for a wrong redirect URI.
    throw error instanceof AuthError ? Object.assign(invalidRequest(error.message), { cause: error.cause }) : error;
  }
  const { dpopJkt } = await readAuthorizationRequest(params, client, services);
  // RFC 9449 §10.1: a proof on the push binds the code, just as dpop_jkt does.
  const jkt = await provenKeyOf(request, services);
  if (jkt && dpopJkt && jkt !== dpopJkt)
    throw refuse("invalid_dpop_proof", "The DPoP proof is not by the key in dpop_jkt.");
  if (client.client.public) await services.throttle.limitAnonymousWrites();

  const requestUri = URN + randomSecret();
  const stored = params.encode(AUTHORIZATION_PARAMS) + (jkt && !dpopJkt ? `&dpop_jkt=${jkt}` : "");
  if (stored.length > MAX_STORED_LENGTH)
    throw invalidRequest(`A pushed request has at most ${MAX_STORED_LENGTH} characters.`);
  await services.db.persist([insertPushedRequest(sha256(requestUri), client.id, stored, now() + LIFE_SECONDS)]);
  return privateJson({ request_uri: requestUri, expires_in: LIFE_SECONDS }, 201);
});

export const requestUriSpent = (): AuthError =>
  refuse(
    "invalid_request_uri",
    "The request_uri is unknown, has expired, has been used, or belongs to another client.",
  );

/** §4: the pushed parameters replace those sent with the `request_uri`. */
export async function resolvePushedRequest(
  sent: Params,
  client: Account,
  db: Database,
): Promise<{ params: Params; pushed?: PushedRequest & { id: string } }> {
  const requestUri = sent.get("request_uri");
  if (!requestUri?.startsWith(URN)) return { params: sent };
  const id = sha256(requestUri);
  const pushed = await findPushedRequest(db, id, client.id);
  if (!pushed) throw requestUriSpent();
  return { params: new Params(pushed.params), pushed: { ...pushed, id } };
}
