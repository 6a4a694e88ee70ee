import { type Account, foldName, isClient } from "../../model/account.ts";
import { invalidClient, invalidRequest } from "../../platform/errors.ts";
import { MAX_TOKEN_LENGTH } from "../../protocol/call.ts";
import type { Params } from "../http/params.ts";
import type { Services } from "../services.ts";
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

/** RFC 6749 §2.3: a secret by Basic or in the body, a signed assertion, or a public client's id alone. */
export async function authenticateClient(request: Request, params: Params, services: Services): Promise<Account> {
  const { ids, secrets, assertion } = readCredentials(request.headers.get("Authorization"), params);
  let [nickname] = ids;
  let account = await services.accounts.find(nickname);
  if (ids[1] && !isClient(account)) [nickname, account] = [ids[1], await services.accounts.find(ids[1])];

  if (assertion) return authenticateByAssertion(assertion, account, request, services);
  if (secrets[0] === "") {
    if (isClient(account) && account.client.public) return account;
    throw invalidClient("The client is unknown, or it is not a public client and must send its secret.");
  }
  const client = await services.passwords.check({ nickname, account, passwords: secrets, via: "client-secret" });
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
