import type { Resource } from "../../model/resource.ts";
import { invalidTarget } from "../../model/resource.ts";
import { perIsolate } from "../../platform/isolate.ts";
import type { Settings } from "../../platform/settings.ts";
import { resourceAt } from "../../store/resources.ts";
import type { Mirror } from "../mirror/mirror.ts";
import { Source } from "../mirror/source.ts";

const MAX_RESOURCES = 10;

const sourceOf = perIsolate(() => new Source(resourceAt, (json) => JSON.parse(json) as Resource, 500));

/** The registered APIs by URI, as they were at most `CACHE_SECONDS` and a replica's lag ago. */
export class Resources {
  readonly #mirror: Mirror;
  readonly #source: Source<Resource>;

  constructor(mirror: Mirror, settings: Settings) {
    this.#mirror = mirror;
    this.#source = sourceOf(settings);
  }

  /** Has these come along with the request's next read. */
  want(uris: string[]): void {
    for (const uri of uris.slice(0, MAX_RESOURCES)) this.#mirror.want(this.#source, uri);
  }

  /** RFC 8707 §2: the registered APIs that a request names. */
  async find(asked: string[]): Promise<Resource[]> {
    if (asked.length === 0) return [];
    const uris = [...new Set(asked)];
    if (uris.length > MAX_RESOURCES) throw invalidTarget(`A request names at most ${MAX_RESOURCES} resources.`);
    const found = await this.stillRegistered(uris);
    if (found.length < uris.length)
      throw invalidTarget("The resource is not a registered API. An administrator can register it.");
    return found;
  }

  async stillRegistered(uris: string[]): Promise<Resource[]> {
    this.want(uris);
    const found: Resource[] = [];
    for (const uri of uris) {
      const resource = await this.#mirror.get(this.#source, uri);
      if (resource) found.push(resource);
    }
    return found;
  }

  forget(): void {
    this.#source.clear();
  }
}
