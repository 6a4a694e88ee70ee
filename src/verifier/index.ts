export { type Proof, type ReplayGuard, rememberProofs } from "./dpop.ts";
export { AuthError } from "./error.ts";
export { enforce, type Guard } from "./guard.ts";
export type { Identity } from "./identity.ts";
export type { Service, VerifierOptions } from "./options.ts";
export { type Connection, createVerifier, type Verifier } from "./verifier.ts";
