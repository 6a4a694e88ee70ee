import { setTimeout as sleep } from "node:timers/promises";
import { type Command, InvalidArgumentError, Option } from "commander";
import { SIGNING_ALGORITHMS } from "../../model/keys/jwk.ts";
import { connect, issuerFromEnv, segment } from "../admin-client.ts";
import { CliError, EXIT } from "../errors.ts";
import { importKey } from "../keys/import.ts";
import { generateKey, type OperatorKey } from "../keys/operator-key.ts";
import { isStuckOnDroppedKey, listKeys, type PublishedKey, replaceDroppedKey, rotateKey } from "../keys/rotate.ts";
import { deployedSecretNames, type KeySlot, keyPlan, setSecrets, wantedKid } from "../keys/worker-secret.ts";
import { type Columns, formatTime, note, print, printList } from "../output.ts";
import { type ProjectOptions, readProject } from "../wrangler/project.ts";
import { withProjectOptions } from "./project-options.ts";

/** An isolate reads the keys every 30 seconds and the key set may be cached for 60, with a margin. */
const WAIT_SECONDS = 120;

const ALIAS = ["--alias <alias>", "which key of a keystore, in any case; it becomes the kid"] as const;
const SET_SECRET = ["--set-secret", "make it the deployed Worker's first key, and do not print it"] as const;
const RSA = ["--rsa", "the RSA key beside the main one, for clients with --signing-alg RS256"] as const;

const IMPORT_HELP = `
FILE is a JKS or PKCS#12 keystore, a PEM, or iPIM's .properties file that names one.
Passwords come from the properties, from KEYSTORE_PASSWORD and KEY_PASSWORD, or from a prompt.`;

const COLUMNS: Columns<PublishedKey> = {
  KID: (key) => key.kid,
  ALG: (key) => key.alg,
  STATUS: (key) => key.status,
  SINCE: (key) => formatTime(key.createdAt),
  UNTIL: (key) => formatTime(key.expiresAt),
};

interface SlotOptions extends ProjectOptions {
  rsa?: boolean;
}

interface DeliverOptions extends SlotOptions {
  setSecret?: boolean;
}

interface RotateOptions extends SlotOptions {
  alias?: string;
  alg?: string;
  leaked?: boolean;
  wait: number;
}

const algOption = (description: string): Option => new Option("--alg <alg>", description).choices(SIGNING_ALGORITHMS);

export function addKeyCommands(program: Command): void {
  const keys = program.command("keys").description("import, generate and rotate signing keys");

  withProjectOptions(
    keys
      .command("import <file>")
      .option(...ALIAS)
      .option(...RSA)
      .option(...SET_SECRET),
  )
    .description("print a keystore's or PEM's key as PKCS#8 PEM")
    .addHelpText("after", IMPORT_HELP)
    .action(async (file: string, options: DeliverOptions & { alias?: string }) =>
      deliver(await importKey(file, options.alias), options),
    );

  withProjectOptions(
    keys
      .command("generate")
      .addOption(algOption("its algorithm (default: ES256)"))
      .option(...RSA)
      .option(...SET_SECRET),
  )
    .description("print a new key as PKCS#8 PEM")
    .action(async (options: DeliverOptions & { alg?: string }) => deliver(await generateKey(algFor(options)), options));

  withProjectOptions(keys.command("rotate [file]"))
    .description("change the deployed Worker's key, with no valid token failing")
    .option(...ALIAS)
    .option(...RSA)
    .addOption(algOption("without a file, the new key's algorithm (default: the current one)"))
    .option("--wait <seconds>", "how long the new key is published before it signs", parseSeconds, WAIT_SECONDS)
    .addOption(new Option("--leaked", "switch at once, drop the old key and end its tokens").conflicts("wait"))
    .addHelpText("after", `${IMPORT_HELP}\nWithout FILE a key is generated. Run this in the deployment folder.`)
    .action(rotate);

  keys
    .command("list")
    .description("show the server's public keys")
    .option("--json", "print JSON")
    .action(async (options: { json?: boolean }) => printList(await listKeys(await connect()), COLUMNS, options));

  keys
    .command("drop <kid>")
    .description("withdraw a key for good, which ends every token that it signed")
    // A thumbprint may begin with a hyphen.
    .allowUnknownOption()
    .action(async (kid: string) => {
      await (await connect()).request("DELETE", `/keys/${segment(kid)}`);
      note(`Dropped ${kid}.`);
    });
}

function parseSeconds(text: string): number {
  if (/^\d{1,6}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a whole number of seconds.");
}

const algFor = ({ alg, rsa }: { alg?: string; rsa?: boolean }, fallback = "ES256"): string =>
  alg ?? (rsa ? "RS256" : fallback);

/** The Worker would refuse to serve with another kind of key in RSA_KEY_PEM. */
function slotFor({ rsa }: SlotOptions, alg: string): KeySlot {
  if (rsa && alg !== "RS256") throw new CliError(`--rsa needs an RSA key, not one for ${alg}.`, EXIT.badInput);
  return rsa ? "RSA_KEY" : "SIGNING_KEY";
}

async function deliver(key: OperatorKey, options: DeliverOptions): Promise<void> {
  const { alg } = key.publicJwk;
  const slot = slotFor(options, alg);
  if (!options.setSecret) {
    process.stdout.write(key.pem);
    const id = key.kid === undefined ? "" : ` To keep its kid, set ${slot}_ID to ${key.kid}.`;
    return note(`This ${alg} key has the thumbprint ${key.thumbprint}.${id}`);
  }
  const project = await readProject(options);
  const kid = wantedKid(project, key, slot);
  const secrets = await deployedSecretNames(project);
  if (secrets.includes(`${slot}_PEM`)) {
    throw new CliError(
      `${project.workerName} has a key already. Replace it with: ipim-auth keys rotate${options.rsa ? " --rsa" : ""}`,
      EXIT.badInput,
    );
  }
  await setSecrets(project, secrets, keyPlan(key, slot));
  note(
    `${project.workerName} now signs${options.rsa ? " for RS256 clients" : ""} with the ${alg} key ${kid}. Tokens of its generated key have ended.`,
  );
}

async function rotate(file: string | undefined, options: RotateOptions): Promise<void> {
  if (file === undefined ? options.alias : options.alg) {
    throw new CliError("--alias needs a file, and --alg is for a generated key.", EXIT.badInput);
  }
  const imported = file === undefined ? undefined : await importKey(file, options.alias);
  const slot = slotFor(options, imported?.publicJwk.alg ?? algFor(options));
  const project = await readProject(options);
  const pause = (seconds: number): Promise<void> => sleep(seconds * 1000);
  if (options.leaked && (await isStuckOnDroppedKey(issuerFromEnv(), slot))) {
    const key = imported ?? (await generateKey(algFor(options)));
    return print(await replaceDroppedKey(issuerFromEnv(), { project, key, slot, pause }));
  }
  const admin = await connect();
  const currentAlg = (await listKeys(admin)).find(({ status }) => status === "signing")?.alg;
  const key = imported ?? (await generateKey(algFor(options, currentAlg)));
  print(
    await rotateKey({ admin, project, key, slot, leaked: options.leaked ?? false, waitSeconds: options.wait, pause }),
  );
}
