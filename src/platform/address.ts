/** An IPv4 address as it is, an IPv6 address as its /64: one customer holds at least that many. */
export function networkOf(address: string): string | undefined {
  const v4 = /^(?:::ffff:)?(\d{1,3}(?:\.\d{1,3}){3})$/i.exec(address)?.[1];
  if (v4) return v4;
  const host = /^[\da-f:]+$/i.test(address) && URL.parse(`http://[${address}]`)?.hostname;
  if (!host) return undefined;
  const [head = [], tail = []] = host
    .slice(1, -1)
    .split("::")
    .map((part) => part.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return `${groups.slice(0, 4).join(":")}::/64`;
}

/** Cloudflare gives this one network to every Worker that calls from another zone, and names the zone in `CF-Worker`. */
const WORKERS_NETWORK = "2a06:98c0:3600:0::/64";

/** Where a request comes from. `X-Forwarded-For` counts only from a proxy that the operator named. */
export function callerAddress(headers: Headers, trustedProxies: readonly string[]): string {
  const peer = networkOf(headers.get("CF-Connecting-IP") ?? "") ?? "unknown";
  if (peer === WORKERS_NETWORK) return `worker:${headers.get("CF-Worker")?.match(/^[\w.-]{1,253}$/)?.[0] ?? "unknown"}`;
  if (!trustedProxies.includes(peer)) return peer;
  return networkOf(headers.get("X-Forwarded-For")?.split(",").at(-1)?.trim() ?? "") ?? peer;
}
