import { CliError, EXIT } from "../errors.ts";
import { note } from "../output.ts";
import { cloudflareApi } from "../wrangler/api.ts";
import type { Project } from "../wrangler/project.ts";
import { jsonFromWrangler, runWrangler, WranglerError } from "../wrangler/run.ts";
import { changeServingSecrets, type SecretChanges } from "../wrangler/versions.ts";
import type { OperatorKey } from "./operator-key.ts";

/** The names of the deployed Worker's secrets, or undefined if it has never been deployed. */
export async function secretNames(project: Project): Promise<string[] | undefined> {
  try {
    const secrets = await jsonFromWrangler<{ name: string }[]>(project, ["secret", "list", "--format=json"]);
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

/** What the names of a signing key's settings begin with: the main key, or the RSA key beside it. */
export type KeySlot = "SIGNING_KEY" | "RSA_KEY";

/** The `kid` that the Worker will ask for. A var and a secret cannot share a name, so a var decides. */
export function wantedKid({ vars, configPath }: Project, key: OperatorKey, slot: KeySlot = "SIGNING_KEY"): string {
  const name = `${slot}_ID`;
  const fixed = String(vars[name] ?? "").trim();
  if (name in vars && key.kid !== undefined && key.kid !== fixed) {
    throw new CliError(
      `The key's id is "${key.kid}", but ${configPath} sets ${name} to "${fixed}". Remove that var, and deploy.`,
      EXIT.badInput,
    );
  }
  return fixed || (key.kid ?? key.thumbprint);
}

/** The changes for a Worker version that has these secrets and vars. */
export type SecretPlan = (secrets: string[], vars: string[]) => SecretChanges;

export const keyPlan =
  (key: OperatorKey, slot: KeySlot = "SIGNING_KEY"): SecretPlan =>
  (secrets, vars) => {
    const id = `${slot}_ID`;
    const stale = secrets.filter((name) => name === id || name === `${slot}_PASSWORD`);
    return {
      ...Object.fromEntries(stale.map((name) => [name, null])),
      [`${slot}_PEM`]: key.pem,
      ...(key.kid !== undefined && !vars.includes(id) && { [id]: key.kid }),
    };
  };

/** In one step, so that no Worker version has a new key beside the old id or password. */
export async function setSecrets(project: Project, existing: string[], plan: SecretPlan): Promise<void> {
  try {
    await runWrangler(project, ["secret", "bulk"], {
      input: JSON.stringify(plan(existing, Object.keys(project.vars))),
    });
  } catch (error) {
    // wrangler's wording for Cloudflare's errors 10214 and 10215.
    if (!(error instanceof WranglerError && error.message.includes("isn't currently deployed"))) throw error;
    await setOnServingVersions(project, plan);
  }
}

/** Cloudflare refuses a plain change of secrets after a rollback and during a gradual deployment. */
async function setOnServingVersions(project: Project, plan: SecretPlan): Promise<void> {
  note(
    "The newest version does not serve all traffic. Giving the key to each version that serves, with its code as it is.",
  );
  await changeServingSecrets(cloudflareApi(project), project.workerName, (bindings) => {
    const secrets = bindings.filter(({ type }) => type === "secret_text").map(({ name }) => name);
    const vars = bindings.map(({ name }) => name).filter((name) => !secrets.includes(name));
    return plan(secrets, vars);
  }).catch((error: unknown) => {
    if (!(error instanceof CliError)) throw error;
    throw new CliError(
      `${error.message}\nThe key was not changed. Run ipim-auth deploy with the release that should serve, then run this command again.`,
    );
  });
}
