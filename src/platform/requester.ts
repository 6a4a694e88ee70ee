import type { AddressRange } from "./address.ts";
import { callerAddress } from "./address.ts";

// In this order, because each also claims to be those after it.
const BROWSERS = { "Edg/": "Edge", "Firefox/": "Firefox", "Chrome/": "Chrome", "Safari/": "Safari" };
const SYSTEMS = {
  iPhone: "iPhone",
  iPad: "iPad",
  Android: "Android",
  Windows: "Windows",
  Macintosh: "macOS",
  Linux: "Linux",
};

/** Who sent a request, as far as the network says. */
export class Requester {
  readonly requestId: string;
  readonly #request: Request;
  readonly #trustedProxies: readonly AddressRange[];

  constructor(request: Request, requestId: string, trustedProxies: readonly AddressRange[]) {
    this.requestId = requestId;
    this.#request = request;
    this.#trustedProxies = trustedProxies;
  }

  /** The caller's IPv4 address, IPv6 network or Worker zone. */
  get address(): string {
    return callerAddress(this.#request.headers, this.#trustedProxies);
  }

  /** Enough of `User-Agent` for a person to recognise, such as `Firefox, Windows`. */
  get browser(): string {
    const agent = this.#request.headers.get("User-Agent") ?? "";
    const named = (names: Record<string, string>): string | undefined =>
      Object.entries(names).find(([mark]) => agent.includes(mark))?.[1];
    return [named(BROWSERS), named(SYSTEMS)].filter(Boolean).join(", ");
  }

  /** Whether a page of another site made a browser send this request, perhaps without its person's knowledge. */
  get crossSite(): boolean {
    return this.#request.headers.get("Sec-Fetch-Site") === "cross-site";
  }
}
