export { type Proof, type ReplayGuard, rememberProofs } from "../protocol/dpop.ts";
export { AuthError } from "../protocol/error.ts";
export type { Identity } from "../protocol/identity.ts";
export { enforce, type Guard } from "./guard.ts";
export type { Service, VerifierOptions } from "./options.ts";
export { type Connection, createVerifier, type Verifier } from "./verifier.ts";
