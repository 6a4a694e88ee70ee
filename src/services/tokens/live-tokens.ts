import type { Access } from "../../model/access.ts";
import { remainingAccess } from "../../model/access.ts";
import type { Account } from "../../model/account.ts";
import { stillSuffices } from "../../model/assurance.ts";
import { mappedClaims } from "../../model/claims.ts";
import { parseScope } from "../../model/scope.ts";
import { quickSha256 } from "../../model/secrets.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import { cacheDeadline } from "../../platform/settings.ts";
import { BoundedCache } from "../../protocol/cache.ts";
import { audienceOf } from "../../protocol/identity.ts";
import type { Database } from "../../store/database.ts";
import { selectTokenHolders } from "../../store/token-holders.ts";
import type { Keys } from "../keys/keys.ts";
import type { AccessClaims } from "./access-token.ts";
import { scopeClaim, verifyAccessToken } from "./access-token.ts";
import type { Signer } from "./signer.ts";

export interface LiveToken {
  /** Less any permission, audience or level that has been withdrawn since. */
  claims: AccessClaims;
  subject: Account;
  client: Account;
  access: Access;
}

/** A token up to this length is its own key, which spares a repeated call the hash. That of a longer one bounds the memory. */
const MAX_KEY_LENGTH = 1500;

/** Each token as it stood at the last look at D1. */
const cacheOf = perIsolate(() => new BoundedCache<LiveToken>(5000));

interface Uses {
  db: Database;
  signer: Signer;
  keys: Keys;
  settings: Settings;
}

/** Holds access tokens against what has been revoked or withdrawn since they were signed. */
export class LiveTokens {
  readonly #uses: Uses;

  constructor(uses: Uses) {
    this.#uses = uses;
  }

  /** Verifies an access token and holds it against D1, in one trip. Undefined if it is no good. */
  async inspect(token: string): Promise<LiveToken | undefined> {
    const claims = await verifyAccessToken(this.#uses.signer, token);
    const holders = claims && (await selectTokenHolders(this.#uses.db, claims));
    if (!holders || !stillSuffices(holders, this.#uses.settings)) return undefined;
    const granted = { scope: claims.scope, tenantId: claims.ipim_client_id ?? null };
    const access = remainingAccess(granted, holders.client, holders.person);
    // What has been deleted since the token was signed is gone for it, whatever has that number now.
    const removedSince = (level: number): boolean =>
      (access?.tenant?.removals[level] ?? 0) > (claims.ipim_removals ?? 0);
    if (!access || removedSince(-1)) return undefined;
    const levels = claims.ipim_client_levels?.filter(
      (level) => access.tenant?.levels.includes(level) && !removedSince(level),
    );
    // A resource's URI does not say whose permissions it stood for, so it goes as soon as any audience has gone.
    const held = [...new Set(access.permissions.map(audienceOf))];
    const aud = parseScope(claims.scope).permissions.every((name) => held.includes(audienceOf(name)))
      ? claims.aud
      : held;
    const left = { ...access, tenant: access.tenant && { ...access.tenant, levels: levels ?? [] } };
    const mapped = mappedClaims(holders.client, holders.person, left);
    return {
      claims: { ...claims, ...mapped, aud, scope: scopeClaim(access), ipim_client_levels: levels },
      subject: holders.person,
      client: holders.client,
      access: left,
    };
  }

  /** The same from state that may be `CACHE_SECONDS` old, so that a repeated call makes no trip. */
  async inspectRecent(token: string): Promise<LiveToken | undefined> {
    const { signer, keys, settings } = this.#uses;
    const cache = cacheOf(settings);
    // No token has a space, so none can pass for the hash of another.
    const key = token.length <= MAX_KEY_LENGTH ? token : ` ${await quickSha256(token)}`;
    const cached = cache.get(key);
    // The issuer follows the host name, and a token is good under one of them only.
    if (cached?.claims.iss === signer.issuer) return cached;
    const until = cacheDeadline(settings);
    const live = await this.inspect(token);
    if (!live) return undefined;
    // The key that verified the token must not be relied on for longer than the bound either.
    const end = Math.min(until, live.claims.exp * 1000, keys.freshUntil);
    // A copy, since the token is a slice that would keep all of its header alive.
    cache.set(structuredClone(key), live, end);
    return live;
  }

  forget(): void {
    cacheOf(this.#uses.settings).clear();
  }
}
