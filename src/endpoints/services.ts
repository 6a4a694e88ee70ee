import { originOf } from "../model/paths.ts";
import { AfterReply } from "../platform/after-reply.ts";
import type { Env } from "../platform/env.ts";
import { Requester } from "../platform/requester.ts";
import type { Settings } from "../platform/settings.ts";
import { settingsOf } from "../platform/settings.ts";
import type { ReplayGuard } from "../protocol/dpop.ts";
import { Refusals } from "../services/activity/refusals.ts";
import { Usage } from "../services/activity/usage.ts";
import { Accounts } from "../services/directory/accounts.ts";
import { forgetLoginOptions } from "../services/directory/login-options.ts";
import { Resources } from "../services/directory/resources.ts";
import { Keys } from "../services/keys/keys.ts";
import { Mailer } from "../services/mail/mailer.ts";
import { Mirror } from "../services/mirror/mirror.ts";
import { Passwords } from "../services/passwords/passwords.ts";
import { Throttle } from "../services/passwords/throttle.ts";
import type { Sealer } from "../services/sealing/sealer.ts";
import { sealerOf } from "../services/sealing/sealer.ts";
import type { LogoutNotices } from "../services/sessions/logout-notices.ts";
import { sendNotices } from "../services/sessions/logout-notices.ts";
import { Sessions } from "../services/sessions/sessions.ts";
import { LiveTokens } from "../services/tokens/live-tokens.ts";
import { proofGuard } from "../services/tokens/proofs.ts";
import { Signer } from "../services/tokens/signer.ts";
import { Database } from "../store/database.ts";

/**
 * All that one request can work with. Only endpoints see it whole: each service is made at its first use, and is given
 * just what it needs.
 */
export class Services {
  readonly settings: Settings;
  readonly issuer: string;
  readonly requester: Requester;
  readonly db: Database;
  readonly afterReply = new AfterReply();
  readonly mirror: Mirror;
  readonly #env: Env;
  #isFirstProof?: ReplayGuard;
  #accounts?: Accounts;
  #resources?: Resources;
  #keys?: Keys;
  #signer?: Signer;
  #liveTokens?: LiveTokens;
  #throttle?: Throttle;
  #passwords?: Passwords;
  #usage?: Usage;
  #refusals?: Refusals;
  #sessions?: Sessions;

  constructor(request: Request, env: Env, requestId: string) {
    this.#env = env;
    this.settings = settingsOf(env);
    this.issuer = this.settings.issuer ?? `${originOf(request.url)}/iPIM`;
    this.requester = new Requester(request, requestId, this.settings.trustedProxies);
    this.db = new Database(env.DB, requestId);
    this.mirror = new Mirror(this.db, this.settings, this.afterReply);
  }

  get requestId(): string {
    return this.requester.requestId;
  }

  get codes(): KVNamespace {
    return this.#env.CODES;
  }

  get sealer(): Sealer {
    return sealerOf(this.settings);
  }

  get usage(): Usage {
    this.#usage ??= new Usage(this.db, this.settings);
    return this.#usage;
  }

  get refusals(): Refusals {
    this.#refusals ??= new Refusals(this.db, this.settings, this.afterReply);
    return this.#refusals;
  }

  get mailer(): Mailer {
    const { afterReply, requestId } = this;
    return new Mailer({ binding: this.#env.EMAIL, from: this.settings.mailFrom, afterReply, requestId });
  }

  get accounts(): Accounts {
    this.#accounts ??= new Accounts(this.mirror, this.settings);
    return this.#accounts;
  }

  get resources(): Resources {
    this.#resources ??= new Resources(this.mirror, this.settings);
    return this.#resources;
  }

  get keys(): Keys {
    if (this.#keys) return this.#keys;
    const { mirror, db, settings, sealer } = this;
    this.#keys = new Keys({ mirror, db, settings, sealer, versionId: this.#env.VERSION.id });
    return this.#keys;
  }

  get signer(): Signer {
    this.#signer ??= new Signer(this.keys, this.issuer, this.settings.accessTokenSeconds);
    return this.#signer;
  }

  get liveTokens(): LiveTokens {
    this.#liveTokens ??= new LiveTokens({ db: this.db, settings: this.settings, keys: this.keys, signer: this.signer });
    return this.#liveTokens;
  }

  get isFirstProof(): ReplayGuard {
    this.#isFirstProof ??= proofGuard(this.settings);
    return this.#isFirstProof;
  }

  get throttle(): Throttle {
    if (this.#throttle) return this.#throttle;
    const { db, settings, requester } = this;
    const { TRY_LIMITER: tryLimiter, ADDRESS_LIMITER: addressLimiter } = this.#env;
    this.#throttle = new Throttle({ db, settings, requester, tryLimiter, addressLimiter });
    return this.#throttle;
  }

  get passwords(): Passwords {
    if (this.#passwords) return this.#passwords;
    const { db, settings, requester, accounts, throttle, usage, refusals } = this;
    this.#passwords = new Passwords({ db, settings, requester, accounts, throttle, usage, refusals });
    return this.#passwords;
  }

  get notices(): LogoutNotices {
    const { db, keys, issuer, afterReply } = this;
    return {
      issuer,
      sendAfterReply: () => afterReply.add(() => sendNotices({ db, keys }, { retries: false })),
    };
  }

  get sessions(): Sessions {
    if (this.#sessions) return this.#sessions;
    const { mirror, db, settings, requester, notices } = this;
    this.#sessions = new Sessions({ mirror, db, settings, requester, notices });
    return this.#sessions;
  }

  /** After an administrator's change, which then holds on this isolate at once, and on others when their caches expire. */
  forgetCaches(): void {
    for (const service of [this.accounts, this.resources, this.liveTokens, this.keys]) service.forget();
    forgetLoginOptions(this.settings);
    this.mirror.distrustReplicas();
  }
}

export type Endpoint = (request: Request, services: Services) => Promise<Response>;

/** Hono hands the services to a route as `c.env`. */
export interface HonoEnv {
  Bindings: Services;
}
