import type { JWK } from "jose";
import { urlOf } from "../../model/paths.ts";
import { type AdminClient, segment } from "../admin-client.ts";
import { CliError, EXIT } from "../errors.ts";
import { bodyOf, exchange, send } from "../http.ts";
import { note } from "../output.ts";
import { literal } from "../seed-sql.ts";
import { remoteDatabase } from "../wrangler/database.ts";
import type { Project } from "../wrangler/project.ts";
import type { OperatorKey } from "./operator-key.ts";
import { deployedSecretNames, setSigningKey, wantedKid } from "./worker-secret.ts";

const POLL_SECONDS = 2;
const POLLS = 45;

export interface PublishedKey {
  kid: string;
  alg: string;
  thumbprint: string;
  status: "signing" | "announced" | "retired" | "dropped";
  createdAt: number | null;
  expiresAt: number | null;
}

export interface Rotation {
  admin: AdminClient;
  project: Project;
  key: OperatorKey;
  /** The current key is in other hands: replace it now, and end its tokens. */
  leaked: boolean;
  /** How long the new key is published before it signs. */
  waitSeconds: number;
  pause(seconds: number): Promise<void>;
}

export const listKeys = async (admin: AdminClient): Promise<PublishedKey[]> =>
  (await admin.request<{ items: PublishedKey[] }>("GET", "/keys")).items;

/** Announces, waits out the caches, switches, confirms. Stopped at any point, it leaves a working server. */
export async function rotateKey({ admin, project, key, leaked, waitSeconds, pause }: Rotation): Promise<string> {
  const wanted = wantedKid(project, key);
  const published = await listKeys(admin);
  const current = published.find(({ status }) => status === "signing");
  if (!current) throw new CliError("The server names no signing key. Run: ipim-auth doctor");
  if (current.thumbprint === key.thumbprint) {
    throw new CliError(`This key signs already, as ${current.kid}. Nothing was changed.`, EXIT.badInput);
  }
  if (published.some(({ status, thumbprint }) => status === "dropped" && thumbprint === key.thumbprint)) {
    throw new CliError("This key has been dropped, and can never sign again.", EXIT.badInput);
  }
  const secrets = await deployedSecretNames(project);
  const generated = !secrets.includes("SIGNING_KEY_PEM");

  // The server's own rule: an id that another key holds gives way to the thumbprint.
  const taken = published.some(({ kid, thumbprint }) => kid === wanted && thumbprint !== key.thumbprint);
  const kid = taken ? key.thumbprint : wanted;
  await admin.request("POST", "/keys", { jwk: key.publicJwk, kid });
  await requireSameServer(project, admin, key);
  note(`Published the new key as ${kid}.`);

  if (!leaked) {
    if (generated) await keepPublished(admin, current);
    note(`Waiting ${waitSeconds} seconds for caches to learn of it. It is safe to stop and start again.`);
    await pause(waitSeconds);
  }
  // Should the old holder of the id expire, the thumbprint must stay this key's id.
  await setSigningKey(project, taken ? { ...key, kid: undefined } : key, secrets);
  note("Set the Worker's secret. Waiting for the server to sign with it.");

  const drop = `ipim-auth keys drop ${current.kid}`;
  if (!(await eventually(pause, async () => (await signingKid(admin.issuer)) === kid))) {
    const next = leaked ? ` The leaked key is still trusted. Once the new one signs, run: ${drop}` : "";
    throw new CliError(`The secret is set, but the server does not sign with it yet. Run: ipim-auth doctor.${next}`);
  }
  // A generated key that was never announced has ended with its version.
  if (leaked && current.expiresAt !== null && !(await eventually(pause, () => tryDrop(admin, current)))) {
    throw new CliError(`The new key signs, but the leaked key is still trusted. Run: ${drop}`);
  }
  note(
    leaked
      ? `Dropped ${current.kid}. Its tokens have ended.`
      : `${current.kid} stays published until its last token has ended.`,
  );
  return kid;
}

/** A rollback brings back a version's secrets. If its key has been dropped since, the server refuses to work. */
export async function isStuckOnDroppedKey(issuer: string): Promise<boolean> {
  const { status, body } = await exchange(urlOf(issuer, "health"), {});
  return status === 503 && String(body?.error_description).includes("key has been dropped");
}

/** Needs no admin API, which such a server cannot serve. The key publishes itself when it first signs. */
export async function replaceDroppedKey(
  issuer: string,
  { project, key, pause }: Pick<Rotation, "project" | "key" | "pause">,
): Promise<string> {
  wantedKid(project, key);
  note("The server's key has been dropped already. Setting a new one.");
  await setSigningKey(project, key, await deployedSecretNames(project));
  await eventually(pause, async () => (await signingKid(issuer)) !== undefined);
  const kid = await signingKid(issuer);
  if (kid) return kid;
  throw new CliError(
    `${project.workerName} has the new key, but ${issuer} does not sign with it. Run: ipim-auth doctor`,
  );
}

/** IPIM_AUTH_URL and wrangler.toml each name a server. If they differ, the wrong one would get an unannounced key. */
async function requireSameServer(project: Project, admin: AdminClient, key: OperatorKey): Promise<void> {
  const query = `SELECT kid FROM published_keys WHERE thumbprint = ${literal(key.thumbprint)}`;
  if ((await remoteDatabase(project)([query])).length > 0) return;
  throw new CliError(
    `${admin.issuer} is not the Worker ${project.workerName} of ${project.configPath}. No signing key was changed.`,
    EXIT.badInput,
  );
}

/** A generated key ends with its Worker version, unless it has been announced. */
async function keepPublished(admin: AdminClient, { kid }: PublishedKey): Promise<void> {
  const { keys } = bodyOf<{ keys: JWK[] }>(await send(urlOf(admin.issuer, "jwks"), {}));
  await admin.request("POST", "/keys", { jwk: keys.find((jwk) => jwk.kid === kid), kid });
}

async function signingKid(issuer: string): Promise<string | undefined> {
  const reply = await send(urlOf(issuer, "health"), {}).catch(() => undefined);
  return (reply?.body?.key as { kid: string } | undefined)?.kid;
}

/** A location that still runs the old version refuses, since the key signs there. */
async function tryDrop(admin: AdminClient, { kid }: PublishedKey): Promise<boolean> {
  try {
    await admin.request("DELETE", `/keys/${segment(kid)}`);
    return true;
  } catch (error) {
    if (error instanceof CliError) return false;
    throw error;
  }
}

async function eventually(pause: Rotation["pause"], holds: () => Promise<boolean>): Promise<boolean> {
  for (let poll = 0; poll < POLLS; poll++) {
    if (await holds()) return true;
    await pause(POLL_SECONDS);
  }
  return false;
}
