import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTPayload, jwtVerify } from "jose";
import type { Provider } from "../../model/provider.ts";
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
  const cache = keySetsOf(settings);
  const known = cache.get(uri);
  if (known) {
    try {
      return await verify(known.set);
    } catch (error) {
      const ofKey = error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWSSignatureVerificationFailed;
      if (!ofKey || (!solicited && Date.now() < known.fetchedAt + STRANGERS_GAP_MS)) throw error;
    }
  }
  const set = (await fetchObject(uri)) as unknown as JSONWebKeySet;
  if (Array.isArray(set.keys)) cache.set(uri, { set, fetchedAt: solicited ? 0 : Date.now() }, Date.now() + KEEP_MS);
  return verify(set);
}
