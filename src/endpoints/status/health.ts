import { unavailable } from "../../platform/errors.ts";
import { GENERATED_KEY_WARNING } from "../../services/keys/ring.ts";
import { pemKeyOf } from "../../services/keys/signing-key.ts";
import { isMigrated, REQUIRED_MIGRATION } from "../../store/schema.ts";
import { privateJson } from "../http/reply.ts";
import type { Endpoint } from "../services.ts";

/** 200 when settings, schema and key are usable. Otherwise the 503 that names the cause. */
export const health: Endpoint = async (_request, services) => {
  await pemKeyOf(services.settings);
  if (!(await isMigrated(services.db))) throw unavailable(`The database lacks the migration ${REQUIRED_MIGRATION}.`);
  const { mode, kid, signer } = await services.keys.ring();
  return privateJson({
    status: "ok",
    issuer: services.issuer,
    key: { mode, kid, alg: signer.alg },
    warnings: mode === "generated" ? [GENERATED_KEY_WARNING] : [],
  });
};
