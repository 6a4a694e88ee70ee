import { existsSync, readFileSync } from "node:fs";
import { appendFile, mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join, relative, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { Command } from "commander";
import manifest from "../../../package.json" with { type: "json" };
import { CliError, EXIT } from "../errors.ts";
import { print } from "../output.ts";
import { PACKAGE_NAME, packageRoot } from "../package-root.ts";

const CONFIG_FILES = ["wrangler.toml", "wrangler.json", "wrangler.jsonc"];
const IGNORED = ["node_modules/", ".wrangler/", ".dev.vars*", ".env*", "*.pem", "*.jks", "*.p12", "backup*.sql"];

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .summary("make a deployment folder")
    .description("Make a deployment folder. What is already in it is kept.")
    .argument("<directory>", "the folder; . for this one")
    .option("--name <name>", "the name of the Worker and its database", PACKAGE_NAME)
    .action(async (directory: string, { name }: { name: string }) => {
      if (!/^[a-z\d](?:[a-z\d-]{0,52}[a-z\d])?$/.test(name)) {
        throw new CliError("--name takes up to 54 lower-case letters, digits and inner hyphens.", EXIT.badInput);
      }
      await init(resolve(directory), name).catch((error: NodeJS.ErrnoException) => {
        throw error.syscall ? new CliError(`${error.path} could not be written (${error.code}).`) : error;
      });
    });
}

async function init(directory: string, name: string): Promise<void> {
  await mkdir(directory, { recursive: true });
  const installed = findInstalled(directory);
  const packagePath = installed ? relative(directory, installed).replaceAll("\\", "/") : `node_modules/${PACKAGE_NAME}`;

  const config = CONFIG_FILES.find((file) => existsSync(join(directory, file)));
  if (config) print(`Kept ${config}. If it belongs to another Worker, give this server a folder of its own.`);
  else await create(directory, "wrangler.toml", await deploymentConfig(name, packagePath));
  if (!installed && !existsSync(join(directory, "package.json"))) {
    const scripts = { start: "ipim-auth dev", deploy: "ipim-auth deploy" };
    const fields = { name, private: true, scripts, allowScripts: manifest.allowScripts };
    await create(directory, "package.json", `${JSON.stringify(fields, null, 2)}\n`);
  }
  await extendGitignore(directory);

  const steps = [
    directory !== process.cwd() && `cd ${quoted(directory)}`,
    !installed && `npm install ${quoted(ownSource())}`,
    "npx ipim-auth dev      # try it on this machine",
    "npx wrangler login",
    "npx ipim-auth deploy   # put it on Cloudflare",
  ];
  print(`\nNext:\n  ${steps.filter(Boolean).join("\n  ")}`);
}

async function create(directory: string, file: string, content: string): Promise<void> {
  await writeFile(join(directory, file), content, { flag: "wx" });
  print(`Wrote ${file}.`);
}

/** The project's own configuration, pointed at the installed package, so that an update brings code and migrations. */
async function deploymentConfig(name: string, packagePath: string): Promise<string> {
  const values: Record<string, string> = {
    main: `${packagePath}/dist/worker/index.js`,
    migrations_dir: `${packagePath}/migrations`,
  };
  const own = await readFile(join(packageRoot(), "wrangler.toml"), "utf8");
  const derived = own
    .replaceAll(`name = "${PACKAGE_NAME}"`, `name = "${name}"`)
    .replace(/^(main|migrations_dir) = .*$/gm, (_, key: string) => `${key} = ${JSON.stringify(values[key])}`);
  return `${derived}
# ${packagePath}/docs/settings.md lists the settings.
# [vars]
# ISSUER = "https://auth.example/iPIM"
`;
}

async function extendGitignore(directory: string): Promise<void> {
  const path = join(directory, ".gitignore");
  const before = existsSync(path) ? await readFile(path, "utf8") : "";
  const missing = IGNORED.filter((pattern) => !before.split(/\r?\n/).includes(pattern));
  if (missing.length === 0) return;
  await appendFile(path, `${/(?:^|\n)$/.test(before) ? "" : "\n"}${missing.join("\n")}\n`);
  print(before ? "Added to .gitignore." : "Wrote .gitignore.");
}

/** Where Node would find the package from this folder. */
function findInstalled(directory: string): string | undefined {
  const candidate = join(directory, "node_modules", PACKAGE_NAME);
  if (existsSync(candidate)) return candidate;
  return dirname(directory) === directory ? undefined : findInstalled(dirname(directory));
}

/** Where this copy came from. Never the bare name, under which a registry could serve someone else's package. */
function ownSource(): string {
  const root = packageRoot();
  if (existsSync(join(root, ".git"))) return `git+${pathToFileURL(root)}`;
  const host = resolve(root, "../..");
  const hostManifest = join(host, "package.json");
  const { dependencies, devDependencies } = existsSync(hostManifest)
    ? JSON.parse(readFileSync(hostManifest, "utf8"))
    : {};
  const source: string = { ...dependencies, ...devDependencies }[PACKAGE_NAME] ?? "";
  if (source.startsWith("file:")) return resolve(host, source.slice("file:".length));
  return source.includes(":") ? source : root;
}

const quoted = (word: string): string => (/^[\w@+:./#-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
