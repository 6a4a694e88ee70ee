/** The Worker's bindings. Its vars and secrets are read by `settings.ts`. */
export interface Env {
  DB: D1Database;
  CODES: KVNamespace;
  VERSION: WorkerVersionMetadata;
  TRY_LIMITER: RateLimit;
  ADDRESS_LIMITER: RateLimit;
  EMAIL?: SendEmail;
  [setting: string]: unknown;
}
