import { CliError, EXIT } from "../errors.ts";
import type { Project } from "../wrangler/project.ts";
import { listFromWrangler, runWrangler, WranglerError } from "../wrangler/run.ts";
import type { OperatorKey } from "./operator-key.ts";

/** The names of the deployed Worker's secrets, or undefined if it has never been deployed. */
export async function secretNames(project: Project): Promise<string[] | undefined> {
  try {
    const secrets = await listFromWrangler<{ name: string }>(project, ["secret", "list", "--format=json"]);
    return secrets.map(({ name }) => name);
  } catch (error) {
    if (error instanceof WranglerError && error.message.includes("If this is a new Worker")) return undefined;
    throw error;
  }
}

export async function deployedSecretNames(project: Project): Promise<string[]> {
  const names = await secretNames(project);
  if (names) return names;
  throw new CliError(`The Worker ${project.workerName} is not deployed yet. Run: ipim-auth deploy`, EXIT.notFound);
}

/** The `kid` that the Worker will ask for. A var and a secret cannot share a name, so a var decides. */
export function wantedKid({ vars, configPath }: Project, key: OperatorKey): string {
  const fixed = String(vars.SIGNING_KEY_ID ?? "").trim();
  if ("SIGNING_KEY_ID" in vars && key.kid !== undefined && key.kid !== fixed) {
    throw new CliError(
      `The key's id is "${key.kid}", but ${configPath} sets SIGNING_KEY_ID to "${fixed}". Remove that var, and deploy.`,
      EXIT.badInput,
    );
  }
  return fixed || (key.kid ?? key.thumbprint);
}

/** One call, and so one Worker version: no version has the new key beside the old id or password. */
export async function setSigningKey(project: Project, key: OperatorKey, existing: string[]): Promise<void> {
  const stale = existing.filter((name) => name === "SIGNING_KEY_ID" || name === "SIGNING_KEY_PASSWORD");
  const secrets = {
    ...Object.fromEntries(stale.map((name) => [name, null])),
    SIGNING_KEY_PEM: key.pem,
    ...(key.kid !== undefined && !("SIGNING_KEY_ID" in project.vars) && { SIGNING_KEY_ID: key.kid }),
  };
  await runWrangler(project, ["secret", "bulk"], { input: JSON.stringify(secrets) });
}
