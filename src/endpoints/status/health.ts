import { unavailable } from "../../platform/errors.ts";
import type { ActiveKey } from "../../services/keys/ring.ts";
import { warningsOf } from "../../services/keys/ring.ts";
import { pemKeyOf } from "../../services/keys/signing-key.ts";
import { isMigrated, REQUIRED_MIGRATION } from "../../store/schema.ts";
import { privateJson } from "../http/reply.ts";
import type { Endpoint } from "../services.ts";

/** 200 when settings, schema and key are usable. Otherwise the 503 that names the cause. */
export const health: Endpoint = async (_request, services) => {
  await pemKeyOf(services.settings.mainKey);
  if (!(await isMigrated(services.db))) throw unavailable(`The database lacks the migration ${REQUIRED_MIGRATION}.`);
  const ring = await services.keys.ring();
  const describe = ({ mode, kid, signer }: ActiveKey): object => ({ mode, kid, alg: signer.alg });
  return privateJson({
    status: "ok",
    issuer: services.issuer,
    key: describe(ring.main),
    rsaKey: ring.rsa && ring.rsa !== ring.main ? describe(ring.rsa) : undefined,
    warnings: warningsOf(ring),
  });
};
