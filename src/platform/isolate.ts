import type { Account } from "../model/account.ts";
import { BoundedCache } from "../protocol/cache.ts";
import { type ReplayGuard, rememberProofs } from "../protocol/dpop.ts";
import type { KeyRing } from "../services/keys/ring.ts";
import type { SigningKey } from "../services/keys/signing-key.ts";
import { PasswordMemory } from "../services/passwords/memory.ts";
import type { AccessClaims } from "../services/tokens/access-token.ts";
import type { Resource } from "../store/resources.ts";
import type { Env } from "./env.ts";
import { readSettings, type Settings } from "./settings.ts";

/**
 * All that outlives a request. Every cache is bounded and holds values, never a pending promise:
 * a promise whose request has ended would hang the next one that waits for it.
 */
export class Isolate {
  readonly settings: Settings;
  /** By folded nickname; null stands for "no such account". */
  readonly accounts = new BoundedCache<Account | null>(5000);
  /** By URI; null stands for "not registered". */
  readonly resources = new BoundedCache<Resource | null>(500);
  /** By the token's hash: its claims as they stood at the last look at D1. */
  readonly liveTokens = new BoundedCache<AccessClaims>(5000);
  readonly passwords = new PasswordMemory();
  readonly isFirstProof: ReplayGuard = rememberProofs();
  pemKey: SigningKey | undefined;
  keyRing: KeyRing | undefined;

  constructor(settings: Settings) {
    this.settings = settings;
  }

  /** Called after an administrator's change, which then holds here at once, and elsewhere when the caches expire. */
  forget(): void {
    this.accounts.clear();
    this.resources.clear();
    this.liveTokens.clear();
    if (this.keyRing) this.keyRing = { ...this.keyRing, freshUntil: 0 };
  }
}

const isolates = new WeakMap<Env, Isolate>();

/** The state belongs to the bindings, so that changed settings or keys never meet an old cache. */
export function isolateOf(env: Env): Isolate {
  let isolate = isolates.get(env);
  if (!isolate) {
    isolate = new Isolate(readSettings(env));
    isolates.set(env, isolate);
  }
  return isolate;
}
