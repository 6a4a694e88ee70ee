import type { AddressRange } from "./address.ts";
import { callerAddress } from "./address.ts";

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

  /** Whether a page of another site made a browser send this request, perhaps without its person's knowledge. */
  get crossSite(): boolean {
    return this.#request.headers.get("Sec-Fetch-Site") === "cross-site";
  }
}
