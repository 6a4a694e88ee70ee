import type { ProviderMetadata } from "../../model/provider.ts";
import { providerFailed } from "../../model/provider.ts";
import { isSecureUri } from "../../model/uris.ts";
import type { AuthError } from "../../platform/errors.ts";
import type { InvalidFields } from "../../platform/field-errors.ts";
import { invalidField } from "../../platform/field-errors.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import { cacheDeadline } from "../../platform/settings.ts";
import { BoundedCache } from "../../protocol/cache.ts";
import { CLIENT_ALGORITHMS } from "../../protocol/dpop.ts";
import { boundedFetch, fetchObject } from "./outbound.ts";

const strings = (value: unknown): string[] | undefined =>
  Array.isArray(value) ? value.filter((item) => typeof item === "string" && item.length < 100).slice(0, 50) : undefined;

const bare = (url: string): string => url.replace(/\/$/, "");

const documentUrlOf = (issuer: string): string => `${bare(issuer)}/.well-known/openid-configuration`;

/** The issuers that have answered lately. */
const answeringOf = perIsolate(() => new BoundedCache<true>(50));

/** Why the provider is down, if it is. A browser that was sent there would show an error with no way back. */
export async function outageOf(settings: Settings, issuer: string): Promise<AuthError | undefined> {
  if (answeringOf(settings).get(issuer)) return undefined;
  try {
    const { status } = await boundedFetch(documentUrlOf(issuer));
    if (status >= 500) return providerFailed(`${new URL(issuer).origin} answered with status ${status}.`);
  } catch (error) {
    return error as AuthError;
  }
  answeringOf(settings).set(issuer, true, cacheDeadline(settings));
  return undefined;
}

/** OpenID Connect Discovery §4. Throws an error for the field `issuer` that says what is wrong. */
export async function discover(issuer: string): Promise<{ issuer: string; metadata: ProviderMetadata }> {
  const wrong = (message: string): InvalidFields => invalidField("issuer", message);
  const document = await fetchObject(documentUrlOf(issuer)).catch((error: Error) => {
    throw wrong(`Its discovery document cannot be read: ${error.message}`);
  });
  const named = typeof document.issuer === "string" ? document.issuer.slice(0, 300) : "none";
  if (named.includes("{tenantid}")) {
    throw wrong(
      "This is Entra ID's address for all tenants. The tenant's own issuer is needed: https://login.microsoftonline.com/TENANT-ID/v2.0",
    );
  }
  if (bare(named) !== bare(issuer)) throw wrong(`Its discovery document names another issuer: ${named}`);

  function endpoint(name: string): string {
    const url = document[name];
    if (typeof url === "string" && isSecureUri(url)) return url;
    throw wrong(`Its discovery document has no ${name} with https.`);
  }
  function offered(name: string, ...needed: string[]): string[] | undefined {
    const values = strings(document[name]);
    if (values && !needed.some((value) => values.includes(value)))
      throw wrong(`Its ${name} lacks ${needed.join(" or ")}.`);
    return values;
  }
  offered("response_types_supported", "code");
  offered("code_challenge_methods_supported", "S256");
  const metadata = {
    authorization_endpoint: endpoint("authorization_endpoint"),
    token_endpoint: endpoint("token_endpoint"),
    jwks_uri: endpoint("jwks_uri"),
    ...(document.userinfo_endpoint !== undefined && { userinfo_endpoint: endpoint("userinfo_endpoint") }),
    token_endpoint_auth_methods_supported: offered(
      "token_endpoint_auth_methods_supported",
      "client_secret_post",
      "client_secret_basic",
    ),
    id_token_signing_alg_values_supported: offered("id_token_signing_alg_values_supported", ...CLIENT_ALGORITHMS),
    authorization_response_iss_parameter_supported: document.authorization_response_iss_parameter_supported === true,
  };
  // Tokens carry the document's spelling, with or without a slash at the end.
  return { issuer: named, metadata };
}
