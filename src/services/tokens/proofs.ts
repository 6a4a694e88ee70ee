import { perIsolate } from "../../platform/isolate.ts";
import { rememberProofs } from "../../protocol/dpop.ts";

/** The DPoP proofs that this isolate has seen. */
export const proofMemoryOf = perIsolate(() => rememberProofs());
