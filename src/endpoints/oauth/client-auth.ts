import { type Account, foldName, isClient } from "../../model/account.ts";
import { invalidClient, invalidRequest } from "../../platform/errors.ts";
import { MAX_TOKEN_LENGTH } from "../../protocol/call.ts";
import type { Params } from "../http/params.ts";
import { readForm } from "../http/params.ts";
import type { Endpoint, Services } from "../services.ts";
import { parseBasic } from "./basic.ts";
import { assertedClientId, authenticateByAssertion } from "./client-assertion.ts";

export const CONFIDENTIAL_AUTH_METHODS = ["client_secret_basic", "client_secret_post", "private_key_jwt"];

/** What a request says about its client. Nothing in it has been checked yet. */
interface Credentials {
  /** HTTP Basic can be read in two ways. */
  ids: [string, ...string[]];
  secrets: [string, ...string[]];
  assertion?: string;
}

/** A request whose client has been authenticated. */
export interface ClientRequest {
  request: Request;
  params: Params;
  client: Account;
}

/**
 * An endpoint that clients call with a form. `prepare` says what else the request needs, so that it comes in one read
 * with the client.
 */
export function clientEndpoint(
  handle: (request: ClientRequest, services: Services) => Promise<Response>,
  { needsKeys = false, prepare }: { needsKeys?: boolean; prepare?: (params: Params, services: Services) => void } = {},
): Endpoint {
  return async (request, services) => {
    const params = await readForm(request);
    prepare?.(params, services);
    const credentials = readCredentials(request.headers.get("Authorization"), params);
    for (const id of credentials.ids) services.accounts.want(id);
    services.resources.want(params.all("resource"));
    // The key is fetched first, so that no code, assertion or refresh token is spent on a reply that cannot be signed.
    if (needsKeys && !services.keys.freshRing) await services.keys.ring();
    let client: Account | undefined;
    try {
      return await services.mirror.decide(async () => {
        client = await authenticate(credentials, request, services);
        return await handle({ request, params, client }, services);
      });
    } catch (error) {
      // The password check notes its own refusals, with their real cause.
      if (client || credentials.secrets[0] === "")
        services.refusals.noteError(client?.nickname ?? credentials.ids[0], error);
      throw error;
    }
  };
}

/** RFC 6749 §2.3: a secret by Basic or in the body, a signed assertion, or a public client's id alone. */
async function authenticate(
  { ids: [id, rawId], secrets, assertion }: Credentials,
  request: Request,
  services: Services,
): Promise<Account> {
  const { accounts } = services;
  const nickname = rawId ? await accounts.spellingOf(id, rawId) : id;
  if (assertion) return authenticateByAssertion(assertion, request, services);
  if (secrets[0] === "") {
    const client = await accounts.find(nickname, (account) => isClient(account) && account.client.public);
    if (!client) throw invalidClient("The client is unknown, or it is not a public client and must send its secret.");
    return client;
  }
  const client = await services.passwords.check({ nickname, passwords: secrets, via: "client-secret" });
  if (!client) throw invalidClient("The client id or secret is wrong, or the account is not an active API user.");
  return client;
}

function readCredentials(authorization: string | null, params: Params): Credentials {
  const clientId = params.get("client_id");
  const secret = params.get("client_secret");
  const assertion = params.get("client_assertion", MAX_TOKEN_LENGTH);
  if ([authorization, secret, assertion].filter(Boolean).length > 1) {
    throw invalidRequest(
      "The client authenticates in more than one way. Use Basic, client_secret or client_assertion.",
    );
  }
  if (assertion) return { ids: [assertedClientId(assertion, params)], secrets: [""], assertion };
  if (authorization) return readBasic(authorization, clientId);
  if (!clientId)
    throw invalidClient("Send the client's id and secret, by HTTP Basic or as client_id and client_secret.");
  return { ids: [clientId], secrets: [secret ?? ""] };
}

function readBasic(authorization: string, inBody: string | undefined): Credentials {
  const basic = parseBasic(authorization);
  if (!basic) throw invalidClient("The Authorization header must be Basic, with the client's id and secret in base64.");
  if (inBody && !basic.ids.some((id) => foldName(id) === foldName(inBody))) {
    throw invalidRequest("The client_id in the body is not the one in the Authorization header.");
  }
  return basic;
}
