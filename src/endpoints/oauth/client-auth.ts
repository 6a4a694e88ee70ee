import { type Account, foldName } from "../../model/account.ts";
import { invalidClient, invalidRequest } from "../../platform/errors.ts";
import { MAX_TOKEN_LENGTH } from "../../protocol/call.ts";
import { findClient } from "../../services/directory/accounts.ts";
import { checkPassword } from "../../services/passwords/passwords.ts";
import type { Params } from "../http/params.ts";
import type { Services } from "../services.ts";
import { type BasicCredentials, parseBasic } from "./basic.ts";
import { authenticateByAssertion } from "./client-assertion.ts";

export const CONFIDENTIAL_AUTH_METHODS = ["client_secret_basic", "client_secret_post", "private_key_jwt"];

/** RFC 6749 §2.3: a secret by Basic or in the body, a signed assertion, or a public client's id alone. */
export async function authenticateClient(request: Request, params: Params, services: Services): Promise<Account> {
  const authorization = request.headers.get("Authorization");
  const clientId = params.get("client_id");
  const secret = params.get("client_secret");
  const assertion = params.get("client_assertion", MAX_TOKEN_LENGTH);
  if ([authorization, secret, assertion].filter(Boolean).length > 1) {
    throw invalidRequest(
      "The client authenticates in more than one way. Use Basic, client_secret or client_assertion.",
    );
  }
  if (assertion) return authenticateByAssertion(assertion, request, params, services);
  if (authorization) return authenticateByBasic(authorization, clientId, services);
  if (!clientId)
    throw invalidClient("Send the client's id and secret, by HTTP Basic or as client_id and client_secret.");
  return authenticateBySecret(clientId, [secret ?? ""], services);
}

async function authenticateByBasic(
  authorization: string,
  inBody: string | undefined,
  services: Services,
): Promise<Account> {
  const basic = parseBasic(authorization);
  if (!basic) throw invalidClient("The Authorization header must be Basic, with the client's id and secret in base64.");
  if (inBody && !basic.ids.some((id) => foldName(id) === foldName(inBody))) {
    throw invalidRequest("The client_id in the body is not the one in the Authorization header.");
  }
  const [decoded, raw] = basic.ids;
  const clientId = raw && !(await findClient(services, decoded)) ? raw : decoded;
  return authenticateBySecret(clientId, basic.secrets, services);
}

async function authenticateBySecret(
  clientId: string,
  secrets: BasicCredentials["secrets"],
  services: Services,
): Promise<Account> {
  if (secrets[0] === "") {
    const client = await findClient(services, clientId);
    if (client?.client.public) return client;
    throw invalidClient("The client is unknown, or it is not a public client and must send its secret.");
  }
  const client = await checkPassword(services, { nickname: clientId, passwords: secrets, via: "client-secret" });
  if (!client) throw invalidClient("The client id or secret is wrong, or the account is not an active API user.");
  return client;
}
