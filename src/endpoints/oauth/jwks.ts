import { isOutage } from "../../platform/errors.ts";
import { pemKeyOf } from "../../services/keys/signing-key.ts";
import { privateJson, publicJson } from "../http/reply.ts";
import type { Endpoint } from "../services.ts";

/** A generated key changes with each deploy and without notice, so it is cached only briefly. */
export const JWKS_MAX_AGE = { pem: 60, generated: 5 };

export const jwks: Endpoint = async (_request, services) => {
  try {
    const { keys, mode } = await services.keys.ring();
    return publicJson({ keys }, JWKS_MAX_AGE[mode]);
  } catch (error) {
    const key = isOutage(error) ? await pemKeyOf(services.settings) : undefined;
    if (!key) throw error;
    // Earlier keys are in D1, so this set may be incomplete. `no-store` says so.
    return privateJson({ keys: [{ ...key.publicJwk, kid: services.settings.signingKeyId ?? key.thumbprint }] });
  }
};
