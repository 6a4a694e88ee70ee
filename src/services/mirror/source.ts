import { HOUR } from "../../platform/clock.ts";
import { BoundedCache } from "../../protocol/cache.ts";
import type { Statement } from "../../store/database.ts";

/** One value as the database gave it. */
export interface Entry<Value> {
  json: string | null;
  value: Value | undefined;
  /** Until when, in milliseconds, later requests may use it. */
  until: number;
  /** The primary gave it. */
  confirmed: boolean;
  /** What the primary has replaced. A replica that still gives this is behind, and is not believed. */
  outdated?: string | null | undefined;
}

/** An entry outlives its use by this long, for the sake of `outdated`. */
const REMEMBERED_MS = HOUR * 1000;

/** A kind of value that seldom changes, such as accounts by nickname, and an isolate's cache of them. */
export class Source<Value> {
  /** An SQL expression for the value under a key: JSON, or NULL if there is none. */
  readonly select: (key: string) => Statement;
  readonly #parse: (json: string) => Value | undefined;
  readonly #entries: BoundedCache<Entry<Value>> | undefined;

  /** Without a capacity, nothing is kept beyond the request. */
  constructor(select: (key: string) => Statement, parse: (json: string) => Value | undefined, capacity?: number) {
    this.select = select;
    this.#parse = parse;
    this.#entries = capacity ? new BoundedCache(capacity) : undefined;
  }

  get isCached(): boolean {
    return this.#entries !== undefined;
  }

  fresh(key: string): Entry<Value> | undefined {
    const entry = this.#entries?.get(key);
    return entry && Date.now() < entry.until ? entry : undefined;
  }

  isOutdated(key: string, json: string | null): boolean {
    return this.#entries?.get(key)?.outdated === json;
  }

  /** An unchanged value stays the same object, so that what was derived from it stays good. */
  entryFor(key: string, json: string | null, until: number, confirmed: boolean): Entry<Value> {
    const last = this.#entries?.get(key);
    if (last?.json === json) return { ...last, until, confirmed };
    const value = json === null ? undefined : this.#parse(json);
    return { json, value, until, confirmed, outdated: confirmed ? last?.json : last?.outdated };
  }

  /** A miss is never served from the cache, so that whatever is new works at once. */
  keep(key: string, entry: Entry<Value>): void {
    if (entry.json !== null) this.#entries?.set(key, entry, entry.until + REMEMBERED_MS);
    else if (entry.confirmed && entry.outdated)
      this.#entries?.set(key, { ...entry, until: 0 }, Date.now() + REMEMBERED_MS);
  }

  clear(): void {
    this.#entries?.clear();
  }
}
