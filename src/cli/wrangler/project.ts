import { dirname, resolve } from "node:path";
import { CliError, EXIT } from "../errors.ts";

/** Chooses a configuration as wrangler's flags of the same names do. */
export interface ProjectOptions {
  config?: string | undefined;
  env?: string | undefined;
}

/** What the command needs to know from a wrangler.toml. */
export interface Project {
  configPath: string;
  env: string | undefined;
  directory: string;
  workerName: string;
  /** `ownSetting` names a setting by which the operator changes how wrangler builds the Worker, if there is one. */
  build: { main: string; minify: boolean; ownSetting: string | undefined };
  vars: Record<string, unknown>;
  database: { name?: string; id?: string; jurisdiction?: string; migrationsDirectory: string };
  codesNamespaceId: string | undefined;
  hasMailBinding: boolean;
  accountId: string | undefined;
  /** Cloudflare's FedRAMP High region has an API of its own. */
  complianceRegion: string | undefined;
  customDomains: CustomDomain[];
}

export interface CustomDomain {
  hostname: string;
  zone_id?: string | undefined;
  zone_name?: string | undefined;
}

type Route = string | undefined | (Omit<CustomDomain, "hostname"> & { pattern: string; custom_domain?: boolean });

const customDomainOf = (route: Route): CustomDomain[] =>
  typeof route === "object" && route.custom_domain
    ? [{ hostname: route.pattern, zone_id: route.zone_id, zone_name: route.zone_name }]
    : [];

const BUILD_SETTINGS = ["build", "no_bundle", "rules", "define", "alias", "tsconfig", "upload_source_maps"];

/** wrangler fills in an empty list or table for a setting that is absent. */
const isSet = (value: unknown): boolean =>
  typeof value === "object" && value ? Object.keys(value).length > 0 : Boolean(value);

const ownBuildSetting = (config: { build: { command?: string } }): string | undefined => {
  const settings: Record<string, unknown> = { ...config, build: config.build.command };
  return BUILD_SETTINGS.find((name) => isSet(settings[name]));
};

/** Reads the configuration with wrangler's own parser, so that both always mean the same Worker. */
export async function readProject({ config: path, env }: ProjectOptions): Promise<Project> {
  const { unstable_readConfig } = await import("wrangler");
  let config: ReturnType<typeof unstable_readConfig>;
  try {
    config = unstable_readConfig({ config: path, env }, { hideWarnings: true });
  } catch (error) {
    throw new CliError(`The configuration could not be read. ${(error as Error).message}`, EXIT.badInput);
  }
  if (!config.configPath) {
    throw new CliError(
      "There is no wrangler.toml here. Make a deployment folder with: ipim-auth init .",
      EXIT.badInput,
    );
  }
  const configPath = resolve(config.configPath);
  const directory = dirname(configPath);
  const database = config.d1_databases.find(({ binding }: { binding: string }) => binding === "DB");
  if (!database || !config.name) {
    throw new CliError(
      `${configPath} does not describe this server: it needs a name and the D1 binding DB.`,
      EXIT.badInput,
    );
  }
  return {
    configPath,
    env: env ?? process.env.CLOUDFLARE_ENV,
    directory,
    workerName: config.name,
    build: { main: config.main ?? "", minify: config.minify ?? false, ownSetting: ownBuildSetting(config) },
    vars: config.vars,
    database: {
      name: database.database_name,
      id: database.database_id,
      jurisdiction: database.jurisdiction,
      migrationsDirectory: resolve(directory, database.migrations_dir ?? "migrations"),
    },
    codesNamespaceId: config.kv_namespaces.find(({ binding }: { binding: string }) => binding === "CODES")?.id,
    hasMailBinding: config.send_email.some(({ name }: { name: string }) => name === "EMAIL"),
    accountId: config.account_id,
    complianceRegion: config.compliance_region,
    customDomains: [config.route, ...(config.routes ?? [])].flatMap(customDomainOf),
  };
}
