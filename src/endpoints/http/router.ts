import { METHOD_NAME_ALL, type Result, type Router } from "hono/router";

/**
 * Finds one handler: that of the very path, or else the first whose pattern fits. With one, hono builds no chain. Its own
 * routers take a cold isolate milliseconds to compile, or try every pattern. A pattern may have `:name` for a segment,
 * and `/*` at its end. Handlers are given no parameters, and must take any method.
 */
export class FirstMatchRouter<Handler> implements Router<Handler> {
  readonly name = "FirstMatchRouter";
  readonly #exact = new Map<string, Result<Handler>>();
  readonly #patterns: { pattern: RegExp; result: Result<Handler> }[] = [];

  add(method: string, path: string, handler: Handler): void {
    if (method !== METHOD_NAME_ALL) throw new TypeError(`The route ${path} must take any method.`);
    const result: Result<Handler> = [[[handler, {}]]];
    const pattern = path.replace(/:\w+/g, "[^/]+").replace(/\/\*$/, "(?:/[^]*)?");
    if (pattern === path) this.#exact.set(path, result);
    else this.#patterns.push({ pattern: new RegExp(`^${pattern}$`), result });
  }

  match(_method: string, path: string): Result<Handler> {
    return this.#exact.get(path) ?? this.#patterns.find(({ pattern }) => pattern.test(path))?.result ?? [[]];
  }
}
