import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import type { ReplayGuard } from "../../protocol/dpop.ts";
import { rememberProofs } from "../../protocol/dpop.ts";

const memoryOf = perIsolate(() => rememberProofs());

/** Refuses a DPoP proof that this isolate has seen in another request. The same request may ask twice. */
export function proofGuard(settings: Settings): ReplayGuard {
  let own: string | undefined;
  return async (proof) => {
    if (proof.id !== own && (await memoryOf(settings)(proof))) own = proof.id;
    return proof.id === own;
  };
}
