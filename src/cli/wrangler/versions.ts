import type { CloudflareApi } from "./api.ts";

/** New values by name. Null removes a secret. */
export type SecretChanges = Record<string, string | null>;

export interface Binding {
  name: string;
  type: string;
}

interface Version extends Record<string, unknown> {
  id: string;
  number: number;
  bindings: Binding[];
}

interface Share {
  version_id: string;
  percentage: number;
}

/** What makes up a version, apart from its bindings. */
const COPIED = ["main_module", "modules", "compatibility_date", "compatibility_flags", "limits", "placement"];

/**
 * Replaces each version that serves traffic by a copy with other secrets, at the same share of the traffic.
 * `wrangler versions secret` would copy the newest version, which after a rollback is the one that was withdrawn.
 */
export async function changeServingSecrets(
  api: CloudflareApi,
  workerName: string,
  changesFor: (bindings: Binding[]) => SecretChanges,
): Promise<void> {
  const [deploymentsPath, versionsPath] = [
    `workers/scripts/${workerName}/deployments`,
    `workers/workers/${workerName}/versions`,
  ];
  const { deployments } = await api.request<{ deployments: { versions: Share[] }[] }>("GET", deploymentsPath);
  const serving = await Promise.all(
    (deployments[0]?.versions ?? []).map(async ({ version_id, percentage }) => ({
      percentage,
      version: await api.request<Version>("GET", `${versionsPath}/${version_id}?include=modules`),
    })),
  );
  const annotations = { "workers/message": "Change a key" };
  const versions: Share[] = [];
  // Oldest first, so that the copies keep their order.
  for (const { version, percentage } of serving.sort((a, b) => a.version.number - b.version.number)) {
    const copy = { ...Object.fromEntries(COPIED.map((field) => [field, version[field]])), annotations };
    const bindings = bindingsOf(version, changesFor(version.bindings));
    const { id } = await api.request<Version>("POST", versionsPath, { ...copy, bindings });
    versions.push({ version_id: id, percentage });
  }
  await api.request("POST", deploymentsPath, { strategy: "percentage", versions, annotations });
}

function bindingsOf({ id, bindings }: Version, changes: SecretChanges): object[] {
  return [
    ...bindings.filter(({ name }) => !(name in changes)).map(({ name }) => ({ name, type: "inherit", version_id: id })),
    ...Object.entries(changes).flatMap(([name, text]) => (text === null ? [] : { name, type: "secret_text", text })),
  ];
}
