import { confirm, isCancel } from "@clack/prompts";
import { type Command, Option } from "commander";
import {
  type Credentials,
  checkNickname,
  createFirstAdministrator,
  recoverAdministrator,
} from "../deploy/administrator.ts";
import { type Build, withBuild } from "../deploy/build.ts";
import { requireFreeDomains } from "../deploy/domains.ts";
import { setReplication } from "../deploy/replication.ts";
import { adoptLeftoverNamespace, ensureDatabase, type Placement } from "../deploy/resources.ts";
import { rehearseUpload, uploadUnreachable, uploadWorker } from "../deploy/upload.ts";
import { withLocalDatabase } from "../dev/local-database.ts";
import { CliError, EXIT } from "../errors.ts";
import { firstDataKey } from "../keys/data-key.ts";
import { importKey } from "../keys/import.ts";
import { generateKey, type OperatorKey } from "../keys/operator-key.ts";
import { keyPlan, secretNames, setSecrets, wantedKid } from "../keys/worker-secret.ts";
import { note, print } from "../output.ts";
import { cloudflareApi } from "../wrangler/api.ts";
import { remoteDatabase, type Transaction } from "../wrangler/database.ts";
import { type Project, type ProjectOptions, readProject } from "../wrangler/project.ts";
import { runWrangler } from "../wrangler/run.ts";
import { withProjectOptions } from "./project-options.ts";

interface DeployOptions extends ProjectOptions, Placement {
  admin: string;
  key?: string;
  alias?: string;
  persistentKey?: boolean;
  readReplication: boolean;
  replaceDns?: boolean;
  dryRun?: boolean;
}

interface RecoverOptions extends ProjectOptions {
  create?: boolean;
  local?: boolean;
  persistTo?: string;
}

const CLOUDFLARE_LOGIN = '\nIt acts as your Cloudflare account: run "npx wrangler login", or set CLOUDFLARE_API_TOKEN.';

export function addDeployCommands(program: Command): void {
  withProjectOptions(program.command("deploy"))
    .summary("put the server on Cloudflare, or upgrade it")
    .description("Create D1 and KV, migrate, deploy, set the keys and create the first administrator. Safe to repeat.")
    .option("--key <file>", "the first signing key: a keystore, a PEM or iPIM's .properties file")
    .option("--alias <alias>", "which key of that keystore")
    .addOption(new Option("--persistent-key", "generate a key that outlives deploys, without asking").conflicts("key"))
    .addOption(new Option("--no-persistent-key", "let each deploy end all tokens, without asking").conflicts("key"))
    .option("--admin <nickname>", "the first administrator", "admin")
    .option("--location <hint>", "where a new database should live, such as weur or enam")
    .option("--jurisdiction <name>", "where a new database and its replicas must stay, such as eu")
    .option("--no-read-replication", "keep D1 read replication off")
    .option("--replace-dns", "take a custom domain that has a DNS record or belongs to another Worker")
    .option("--dry-run", "check the configuration and the key, build the Worker, and change nothing")
    .addHelpText("after", CLOUDFLARE_LOGIN)
    .action(deploy);

  withProjectOptions(program.command("recover-admin"))
    .summary("get back in after losing the administrator's password")
    .description("Make an account an active administrator with a new password, directly in the database.")
    .argument("[nickname]", "the account", "admin")
    .option("--create", "create the account if there is none")
    .option("--local", "act on the database of ipim-auth dev")
    .addOption(new Option("--persist-to <directory>", "where that database lives").implies({ local: true }))
    .addHelpText("after", CLOUDFLARE_LOGIN)
    .action(recover);
}

/** Whatever can be wrong on this machine is found before anything changes, and each step skips what is done. */
async function deploy(options: DeployOptions): Promise<void> {
  if (options.alias && !options.key) throw new CliError("--alias needs --key.", EXIT.badInput);
  const nickname = checkNickname(options.admin);
  const project = await readProject(options);
  const given = options.key === undefined ? undefined : await importKey(options.key, options.alias);
  if (given) wantedKid(project, given);
  await withBuild(project.build, async (build) => {
    await (options.dryRun ? rehearseUpload(project, build) : goLive(project, build, { ...options, nickname, given }));
  });
}

async function goLive(
  project: Project,
  build: Build,
  { nickname, given, ...options }: DeployOptions & { nickname: string; given: OperatorKey | undefined },
): Promise<void> {
  const secrets = await secretNames(project);
  const api = cloudflareApi(project);
  const guardDomains = project.customDomains.length > 0 && !options.replaceDns;
  if (guardDomains && secrets) await requireFreeDomains(api, project);
  const hasKey = secrets?.includes("SIGNING_KEY_PEM");
  const key = hasKey ? undefined : (given ?? (await offerKey(project, options.persistentKey)));
  const hasDataKey = secrets?.includes("DATA_KEY") || "DATA_KEY" in project.vars;
  const dataKey = hasDataKey ? undefined : await firstDataKey(project);

  await ensureDatabase(project, options);
  await runWrangler(project, ["d1", "migrations", "apply", "DB", "--remote"], { show: true });
  await setReplication(api, project, options);
  if (!secrets) await adoptLeftoverNamespace(project);
  if (guardDomains && !secrets) {
    // Cloudflare reports the conflicts of a Worker's domains, so the Worker has to exist first.
    await uploadUnreachable(project, build);
    await requireFreeDomains(api, project);
  }
  const issuer = await uploadWorker(project, build);

  if (key || dataKey) {
    await setSecrets(project, secrets ?? [], (...names) => ({
      ...(key && keyPlan(key)(...names)),
      ...(dataKey && { DATA_KEY: dataKey.value }),
    }));
  }
  if (dataKey) note(dataKey.advice);
  if (key) {
    note(`The Worker signs with the ${key.publicJwk.alg} key ${wantedKid(project, key)}.`);
  } else if (!hasKey) {
    note("There is no persistent key, so each deploy ends all tokens. To set one, run: ipim-auth keys rotate");
  } else if (given) {
    note("The Worker keeps the key that it has. To change it, run: ipim-auth keys rotate FILE");
  }

  // Last, so that no later failure scrolls the password away.
  const administrator = await createFirstAdministrator(remoteDatabase(project), nickname);
  if (issuer) print(`IPIM_AUTH_URL=${issuer}`);
  if (administrator) showOnce(administrator);
  else note("An administrator exists. If you do not have the password, run: ipim-auth recover-admin");
  note("Deployed. With IPIM_AUTH_URL set, check it with: ipim-auth doctor");
}

async function offerKey({ vars }: Project, wanted: boolean | undefined): Promise<OperatorKey | undefined> {
  const message = "Generate a persistent signing key? Without one, each deploy ends all tokens.";
  const answer = wanted ?? (process.stdin.isTTY ? await confirm({ message, output: process.stderr }) : false);
  if (isCancel(answer)) throw new CliError("Cancelled. Nothing was changed.");
  return answer ? generateKey(vars.SIGNING_ALG === "RS256" ? "RS256" : "ES256") : undefined;
}

async function recover(text: string, options: RecoverOptions): Promise<void> {
  const nickname = checkNickname(text);
  const project = await readProject(options);
  const reset = (run: Transaction): Promise<Credentials> =>
    recoverAdministrator(run, nickname, options.create ?? false);
  showOnce(
    await (options.local ? withLocalDatabase(project, options.persistTo, reset) : reset(remoteDatabase(project))),
  );
  note("The account's sign-ins and refresh tokens have ended. The old password may work for 30 seconds more.");
}

function showOnce({ nickname, password }: Credentials): void {
  print(`IPIM_AUTH_USER=${nickname}\nIPIM_AUTH_PASSWORD=${password}`);
  note("Store this password now. It is not shown again.");
}
