import { isOutage } from "../../platform/errors.ts";
import { activeKeysOf } from "../../services/keys/ring.ts";
import { pemKeyOf } from "../../services/keys/signing-key.ts";
import { privateJson, publicJson } from "../http/reply.ts";
import type { Endpoint } from "../services.ts";

/** A generated key changes with each deploy and without notice, so it is cached only briefly. */
export const JWKS_MAX_AGE = { pem: 60, generated: 5 };

export const jwks: Endpoint = async (_request, services) => {
  try {
    const ring = await services.keys.ring();
    return publicJson({ keys: ring.keys }, Math.min(...activeKeysOf(ring).map(({ mode }) => JWKS_MAX_AGE[mode])));
  } catch (error) {
    const { mainKey, rsaKey } = services.settings;
    if (!isOutage(error) || mainKey.pem === undefined) throw error;
    const keys = [];
    for (const setting of [mainKey, rsaKey]) {
      const key = await pemKeyOf(setting);
      if (key) keys.push({ ...key.publicJwk, kid: setting.id ?? key.thumbprint });
    }
    // Earlier keys are in D1, so this set may be incomplete. `no-store` says so.
    return privateJson({ keys });
  }
};
