import type { Account } from "../../model/account.ts";
import { foldName, isClient, MAX_NICKNAME_LENGTH } from "../../model/account.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import { cacheDeadline } from "../../platform/settings.ts";
import { BoundedCache } from "../../protocol/cache.ts";
import type { AccountRow } from "../../store/accounts.ts";
import { parseAccount, selectAccount } from "../../store/accounts.ts";
import type { Database } from "../../store/database.ts";

/** By folded nickname; null stands for "no such account". */
const cacheOf = perIsolate(() => new BoundedCache<Account | null>(5000));

/** Accounts by nickname, as they were at most `CACHE_SECONDS` ago. */
export class Accounts {
  readonly #db: Database;
  readonly #settings: Settings;
  readonly #cache: BoundedCache<Account | null>;

  constructor(db: Database, settings: Settings) {
    this.#db = db;
    this.#settings = settings;
    this.#cache = cacheOf(settings);
  }

  /** With `live`, the account as it is now. */
  async find(nickname: string, live = false): Promise<Account | undefined> {
    if (nickname.length > MAX_NICKNAME_LENGTH) return undefined;
    const key = foldName(nickname);
    const cached = live ? undefined : this.#cache.get(key);
    if (cached !== undefined) return cached ?? undefined;
    const until = cacheDeadline(this.#settings);
    const account = parseAccount((await this.#db.first<AccountRow>(selectAccount(key)))?.account);
    this.#cache.set(key, account ?? null, until);
    return account;
  }

  async findClient(clientId: string): Promise<Account | undefined> {
    const account = await this.find(clientId);
    return isClient(account) ? account : undefined;
  }

  /** For an account that another query has brought along. */
  keep(account: Account, until: number): void {
    this.#cache.set(foldName(account.nickname), account, until);
  }

  forget(): void {
    this.#cache.clear();
  }
}
