import ipaddr from "ipaddr.js";

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** A network and the length of its prefix. */
export type AddressRange = [Address, number];

const OCTET = /(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)/.source;
const IPV4 = new RegExp(`^${OCTET}(?:\\.${OCTET}){3}$`);

/** Proxies write an address bare, with a port, in brackets or in quotes. Octal and short forms are not addresses. */
function parseAddress(written: string): Address | undefined {
  const text = written.trim().replace(/^"(.*)"$/, "$1");
  const [, v6, v4] = /^(?:\[(.*)\]|([\d.]+))(?::\d{1,5})?$/.exec(text) ?? [];
  if (v4) return IPV4.test(v4) ? ipaddr.IPv4.parse(v4) : undefined;
  return ipaddr.IPv6.isValid(v6 ?? text) ? ipaddr.process(v6 ?? text) : undefined;
}

/** An IPv4 address as it is, an IPv6 address as its /64: one customer holds at least that many. */
export function networkOf(written: string): string | undefined {
  if (IPV4.test(written)) return written;
  const address = parseAddress(written);
  if (!(address instanceof ipaddr.IPv6)) return address?.toString();
  const groups = address.parts.slice(0, 4).map((part) => part.toString(16));
  return `${groups.join(":")}::/64`;
}

/** CIDR, or an address. A bare IPv6 address stands for its /64. */
export function parseRange(text: string): AddressRange | undefined {
  const [, written = "", prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const address = parseAddress(written);
  if (!address) return undefined;
  const v4 = address instanceof ipaddr.IPv4;
  if (prefix === undefined) return [address, v4 ? 32 : 64];
  // The prefix of an IPv4 address in IPv6 form counts the 96 bits in front of it.
  const bits = Number(prefix) - (v4 && written.includes(":") ? 96 : 0);
  return bits >= 0 && bits <= (v4 ? 32 : 128) ? [address, bits] : undefined;
}

function isWithin(written: string, ranges: readonly AddressRange[]): boolean {
  const address = parseAddress(written);
  return ranges.some(([network, bits]) => address?.kind() === network.kind() && address.match(network, bits));
}

/** Cloudflare gives this one network to every Worker that calls from another zone, and names the zone in `CF-Worker`. */
const WORKERS_NETWORK = "2a06:98c0:3600:0::/64";

/** Where a request comes from. Each entry of `X-Forwarded-For` counts only if a trusted proxy has added it. */
export function callerAddress(headers: Headers, trustedProxies: readonly AddressRange[]): string {
  let hop = headers.get("CF-Connecting-IP") ?? "";
  const peer = networkOf(hop) ?? "unknown";
  if (peer === WORKERS_NETWORK) return `worker:${headers.get("CF-Worker")?.match(/^[\w.-]{1,253}$/)?.[0] ?? "unknown"}`;
  if (trustedProxies.length === 0) return peer;
  for (const earlier of headers.get("X-Forwarded-For")?.split(",").reverse() ?? []) {
    if (!earlier.trim()) continue;
    if (!isWithin(hop, trustedProxies) || !networkOf(earlier)) break;
    hop = earlier;
  }
  return networkOf(hop) ?? peer;
}
