import type { Account } from "../../model/account.ts";
import { HOUR } from "../../platform/clock.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import { BoundedCache } from "../../protocol/cache.ts";
import { noteUse } from "../../store/accounts.ts";
import type { Database } from "../../store/database.ts";

/** The accounts whose use this isolate has noted within the hour. */
const notedOf = perIsolate(() => new BoundedCache<true>(5000));

/** Keeps `lastUsedAt`, after the reply and at most once an hour for each account. */
export class Usage {
  readonly #db: Database;
  readonly #noted: BoundedCache<true>;

  constructor(db: Database, settings: Settings) {
    this.#db = db;
    this.#noted = notedOf(settings);
  }

  /** With `previousSecret`, the account has used the secret from before its last rotation. */
  note({ id, previousHash }: Account, previousSecret = false): void {
    const key = previousSecret ? `${id} ${previousHash}` : id;
    if (this.#noted.get(key)) return;
    for (const noted of [key, id]) this.#noted.set(noted, true, Date.now() + HOUR * 1000);
    this.#db.later(noteUse(id, previousSecret));
  }
}
