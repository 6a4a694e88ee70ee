import type { Resource } from "../../model/resource.ts";
import { invalidTarget } from "../../model/resource.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import { cacheDeadline } from "../../platform/settings.ts";
import { BoundedCache } from "../../protocol/cache.ts";
import type { Database } from "../../store/database.ts";
import { selectResources } from "../../store/resources.ts";

const MAX_RESOURCES = 10;

/** By URI; null stands for "not registered". */
const cacheOf = perIsolate(() => new BoundedCache<Resource | null>(500));

/** The registered APIs, as they were at most `CACHE_SECONDS` ago. */
export class Resources {
  readonly #db: Database;
  readonly #settings: Settings;

  constructor(db: Database, settings: Settings) {
    this.#db = db;
    this.#settings = settings;
  }

  /** RFC 8707 §2: the registered APIs that a request names. */
  async find(asked: string[]): Promise<Resource[]> {
    const uris = [...new Set(asked)];
    if (uris.length > MAX_RESOURCES) throw invalidTarget(`A request names at most ${MAX_RESOURCES} resources.`);
    const found = await this.stillRegistered(uris);
    if (found.length < uris.length)
      throw invalidTarget("The resource is not a registered API. An administrator can register it.");
    return found;
  }

  async stillRegistered(uris: string[]): Promise<Resource[]> {
    const cache = cacheOf(this.#settings);
    let found = uris.map((uri) => cache.get(uri));
    if (found.includes(undefined)) {
      const until = cacheDeadline(this.#settings);
      const rows = await selectResources(this.#db, uris);
      found = uris.map((uri) => rows.find((row) => row.uri === uri) ?? null);
      for (const [index, uri] of uris.entries()) cache.set(uri, found[index] ?? null, until);
    }
    return found.flatMap((resource) => resource ?? []);
  }

  forget(): void {
    cacheOf(this.#settings).clear();
  }
}
