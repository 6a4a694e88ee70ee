import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTPayload, jwtVerify } from "jose";
import type { Provider } from "../../model/provider.ts";
import { providerFailed } from "../../model/provider.ts";
import { MINUTE } from "../../platform/clock.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import { BoundedCache } from "../../protocol/cache.ts";
import { CLIENT_ALGORITHMS } from "../../protocol/dpop.ts";
import { fetchObject } from "./outbound.ts";

const KEEP_MS = 10 * MINUTE * 1000;

/** Anyone can send a logout token, so one with an unknown key causes a fetch at most this often. */
const STRANGERS_GAP_MS = 5000;

export const PROVIDER_LEEWAY = 60;

/** By `jwks_uri`. */
const keySetsOf = perIsolate(() => new BoundedCache<{ set: JSONWebKeySet; fetchedAt: number }>(50));

/** The `jwks_uri`s that have just failed. */
const failingOf = perIsolate(() => new BoundedCache<true>(50));

async function fetchKeySet(settings: Settings, uri: string, solicited: boolean): Promise<JSONWebKeySet> {
  if (!solicited && failingOf(settings).get(uri)) throw providerFailed("The provider's keys cannot be read.");
  try {
    const { keys } = await fetchObject(uri);
    if (!Array.isArray(keys)) throw providerFailed(`${new URL(uri).origin} sent no key set.`);
    keySetsOf(settings).set(uri, { set: { keys }, fetchedAt: solicited ? 0 : Date.now() }, Date.now() + KEEP_MS);
    return { keys };
  } catch (error) {
    failingOf(settings).set(uri, true, Date.now() + STRANGERS_GAP_MS);
    throw error;
  }
}

/** The claims of a token that the provider has signed for us. A key that is not known is looked up, as it may be new. */
export async function verifyProviderToken(
  settings: Settings,
  provider: Provider,
  token: string,
  { solicited }: { solicited: boolean },
): Promise<JWTPayload> {
  const {
    issuer,
    clientId,
    metadata: { jwks_uri: uri },
  } = provider;
  const verify = async (set: JSONWebKeySet): Promise<JWTPayload> =>
    (
      await jwtVerify(token, createLocalJWKSet(set), {
        issuer,
        audience: clientId,
        algorithms: CLIENT_ALGORITHMS,
        clockTolerance: PROVIDER_LEEWAY,
      })
    ).payload;
  const known = keySetsOf(settings).get(uri);
  if (known) {
    try {
      return await verify(known.set);
    } catch (error) {
      // Claims are looked at only after the signature, so other keys would not help.
      const ofClaims = error instanceof errors.JWTClaimValidationFailed || error instanceof errors.JWTExpired;
      if (ofClaims || (!solicited && Date.now() < known.fetchedAt + STRANGERS_GAP_MS)) throw error;
    }
  }
  return verify(await fetchKeySet(settings, uri, solicited));
}
