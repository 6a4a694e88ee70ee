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
import { deployedSecretNames, type KeySlot, keyPlan, setSecrets, wantedKid } from "./worker-secret.ts";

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

type Health = Partial<Record<"key" | "rsaKey", { mode: string; kid: string }>>;

export interface Rotation {
  admin: AdminClient;
  project: Project;
  key: OperatorKey;
  slot?: KeySlot;
  /** The current key is in other hands: replace it now, and end its tokens. */
  leaked: boolean;
  /** How long the new key is published before it signs. */
  waitSeconds: number;
  pause(seconds: number): Promise<void>;
}

export const listKeys = async (admin: AdminClient): Promise<PublishedKey[]> =>
  (await admin.request<{ items: PublishedKey[] }>("GET", "/keys")).items;

/** Announces, waits out the caches, switches, confirms. Stopped at any point, it leaves a working server. */
export async function rotateKey(rotation: Rotation): Promise<string> {
  const { admin, project, key, slot = "SIGNING_KEY", leaked, waitSeconds, pause } = rotation;
  const wanted = wantedKid(project, key, slot);
  const published = await listKeys(admin);
  const signing = published.filter(({ status }) => status === "signing");
  const current = keyIn(slot, signing);
  const same = signing.find(({ thumbprint }) => thumbprint === key.thumbprint);
  if (same) throw new CliError(`This key signs already, as ${same.kid}. Nothing was changed.`, EXIT.badInput);
  if (published.some(({ status, thumbprint }) => status === "dropped" && thumbprint === key.thumbprint)) {
    throw new CliError("This key has been dropped, and can never sign again.", EXIT.badInput);
  }
  const secrets = await deployedSecretNames(project);

  // The server's own rule: an id that another key holds gives way to the thumbprint.
  const taken = published.some(({ kid, thumbprint }) => kid === wanted && thumbprint !== key.thumbprint);
  const kid = taken ? key.thumbprint : wanted;
  await admin.request("POST", "/keys", { jwk: key.publicJwk, kid });
  await requireSameServer(project, admin, key);
  note(`Published the new key as ${kid}.`);

  await keepGeneratedKeys(admin, leaked ? signing.filter((other) => other !== current) : signing);
  if (!leaked) {
    note(`Waiting ${waitSeconds} seconds for caches to learn of it. It is safe to stop and start again.`);
    await pause(waitSeconds);
  }
  // Should the old holder of the id expire, the thumbprint must stay this key's id.
  await setSecrets(project, secrets, keyPlan(taken ? { ...key, kid: undefined } : key, slot));
  note("Set the Worker's secret. Waiting for the server to sign with it.");

  const drop = `ipim-auth keys drop ${current.kid}`;
  if (!(await eventually(pause, async () => (await signingKid(admin.issuer, slot)) === kid))) {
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

/** The server lists its main key first. */
function keyIn(slot: KeySlot, [main, rsa]: PublishedKey[]): PublishedKey {
  if (!main) throw new CliError("The server names no signing key. Run: ipim-auth doctor");
  const key = slot === "RSA_KEY" ? rsa : main;
  if (key) return key;
  throw new CliError(
    main.alg === "RS256"
      ? "The main key is an RSA key, so it signs for RS256 clients too. Rotate it without --rsa."
      : "There is no RSA key yet. Set the first one with: ipim-auth keys generate --rsa --set-secret",
    EXIT.badInput,
  );
}

/** A rollback brings back a version's secrets. If its key has been dropped since, the server refuses to work. */
export async function isStuckOnDroppedKey(issuer: string, slot: KeySlot): Promise<boolean> {
  const { status, body } = await exchange(urlOf(issuer, "health"), {});
  const cause = String(body?.error_description);
  return status === 503 && cause.includes("key has been dropped") && cause.includes(`${slot}_PEM`);
}

/** Needs no admin API, which such a server cannot serve. The key publishes itself when it first signs. */
export async function replaceDroppedKey(
  issuer: string,
  { project, key, slot = "SIGNING_KEY", pause }: Pick<Rotation, "project" | "key" | "slot" | "pause">,
): Promise<string> {
  wantedKid(project, key, slot);
  note("The server's key has been dropped already. Setting a new one.");
  await setSecrets(project, await deployedSecretNames(project), keyPlan(key, slot));
  await eventually(pause, async () => (await signingKid(issuer, slot)) !== undefined);
  const kid = await signingKid(issuer, slot);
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

/** Any change of a secret makes a new Worker version. A generated key ends with its own, unless it has been announced. */
export async function keepGeneratedKeys(admin: AdminClient, among: PublishedKey[]): Promise<void> {
  const { keys } = bodyOf<{ keys: JWK[] }>(await send(urlOf(admin.issuer, "jwks"), {}));
  const health = bodyOf<Health>(await send(urlOf(admin.issuer, "health"), {}));
  for (const { mode, kid } of [health.key, health.rsaKey].filter((key) => key !== undefined)) {
    if (mode === "generated" && among.some((key) => key.kid === kid))
      await admin.request("POST", "/keys", { jwk: keys.find((jwk) => jwk.kid === kid), kid });
  }
}

async function signingKid(issuer: string, slot: KeySlot): Promise<string | undefined> {
  const reply = await send(urlOf(issuer, "health"), {}).catch(() => undefined);
  return (reply?.body as Health | undefined)?.[slot === "RSA_KEY" ? "rsaKey" : "key"]?.kid;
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
