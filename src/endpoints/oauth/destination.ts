import type { Account } from "../../model/account.ts";
import { isSecureUri, MAX_URI_LENGTH, matchesRegistered, redirectUrisOf, withParams } from "../../model/uris.ts";
import { type AuthError, refuse } from "../../platform/errors.ts";
import type { Params } from "../http/params.ts";
import type { Services } from "../services.ts";

/** Where the answer to an authorization request goes. Until this is known, no error is redirected. */
export interface Destination {
  client: Account;
  redirectUri: string;
  /** False when the client named a URI of its own choice. Then only a person's click leads there. */
  registered: boolean;
  state: string | undefined;
}

const refused = (description: string): AuthError => refuse("invalid_redirect_uri", description);

/** A stranger's URI for an administrator to read, less the parts that can hold a secret. */
const shown = (uri: string): string =>
  uri
    .replace(/\/\/[^/]*@/, "//…@")
    .replace(/([?#&][^=&#]*=)[^&#]*/g, "$1…")
    .replace(/\p{C}/gu, "?")
    .slice(0, 300);

/** RFC 6749 §3.1.2, with iPIM's rule that a client without OAUTH2_REDIRECTION_URI may name any URI. */
export function readDestination(params: Params, client: Account, { settings }: Services): Destination {
  const sent = params.get("redirect_uri", MAX_URI_LENGTH);
  const state = params.get("state");
  const uris = redirectUrisOf(client);
  if (uris.length > 0) {
    const redirectUri = sent ?? (uris.length === 1 ? uris[0] : undefined);
    if (!redirectUri)
      throw refused("The redirect_uri is missing, and this client has several in OAUTH2_REDIRECTION_URI.");
    if (!matchesRegistered(redirectUri, uris)) {
      const cause = `The redirect URI differs. Sent: ${shown(redirectUri)} Registered: ${uris.join(" ")}`;
      throw Object.assign(refused("The redirect_uri does not match this client's OAUTH2_REDIRECTION_URI."), { cause });
    }
    return { client, redirectUri, registered: true, state };
  }
  if (client.client.public || settings.requireRedirectUri) {
    throw refused("This client needs a registered redirect URI. Set its OAUTH2_REDIRECTION_URI.");
  }
  if (!sent) throw refused("The redirect_uri is missing, and this client has no OAUTH2_REDIRECTION_URI.");
  if (!isSecureUri(sent))
    throw refused("An unregistered redirect_uri must be an https or loopback URL without a fragment.");
  return { client, redirectUri: sent, registered: false, state };
}

/** RFC 6749 §4.1.2, with `iss` (RFC 9207). */
export const answerUrl = ({ redirectUri, state }: Destination, iss: string, answer: Record<string, string>): string =>
  withParams(redirectUri, { ...answer, state, iss });

export const errorUrl = (destination: Destination, iss: string, error: AuthError): string =>
  answerUrl(destination, iss, { error: error.code, error_description: error.description });
