import { CliError } from "../errors.ts";
import { printable } from "../output.ts";
import { type CloudflareApi, CloudflareError } from "../wrangler/api.ts";
import type { Project } from "../wrangler/project.ts";

interface Domain {
  id: string;
  hostname: string;
  zone_id?: string;
  modified?: boolean;
}

/** What attaching the custom domains would change. Asking for it changes nothing. */
interface Changeset {
  updated: Domain[];
  conflicting: Domain[];
}

const GO_ON = "To replace whatever is there, run deploy with --replace-dns.";

/**
 * Without a terminal, wrangler takes a custom domain from its DNS record or from another Worker, and does not ask.
 * Throws if that would happen, or if Cloudflare does not say.
 */
export async function requireFreeDomains(api: CloudflareApi, project: Project): Promise<void> {
  if (project.customDomains.length === 0) return;
  const taken = await findTaken(api, project).catch((error: unknown) => {
    if (!(error instanceof CliError)) throw error;
    throw new CliError(`The custom domains could not be checked for DNS records. ${error.message}\n${GO_ON}`);
  });
  if (taken.length === 0) return;
  throw new CliError(
    [
      "A custom domain is in use, and deploying would take it from what answers there now. DNS was not changed.",
      ...taken.map((line) => `  ${printable(line)}`),
      `To share the host name with iPIM, use routes for single paths (docs/operating.md). ${GO_ON}`,
    ].join("\n"),
  );
}

async function findTaken(api: CloudflareApi, { workerName, customDomains }: Project): Promise<string[]> {
  const path = `workers/scripts/${workerName}/domains/changeset?replace_state=true`;
  const { conflicting, updated } = await api.request<Changeset>("POST", path, customDomains);
  const taken = await Promise.all(conflicting.map((domain) => describeRecords(api, domain)));
  for (const { id, hostname } of updated.filter(({ modified }) => modified)) {
    const { service } = await api.request<{ service: string }>("GET", `workers/domains/records/${id}`);
    if (service !== workerName) taken.push(`${hostname} belongs to the Worker ${service}`);
  }
  return taken;
}

/** The login of wrangler may not read DNS records. The host name then has to do. */
async function describeRecords(api: CloudflareApi, { hostname, zone_id }: Domain): Promise<string> {
  const path = `/zones/${zone_id}/dns_records?name=${encodeURIComponent(hostname)}`;
  const records = await api.request<{ type: string; content: string }[]>("GET", path).catch((error: unknown) => {
    if (error instanceof CloudflareError) return [];
    throw error;
  });
  const addresses = records.filter(({ type }) => ["A", "AAAA", "CNAME"].includes(type));
  const values = addresses.map(({ type, content }) => `${type} ${content}`).join(", ");
  return `${hostname} has a DNS record${values && `: ${values}`}`;
}
