import type { Command } from "commander";
import type { ProviderInput, ProviderView } from "../../model/schemas/providers.ts";
import { type AdminClient, connect, segment } from "../admin-client.ts";
import { type JsonOption, jsonOption } from "../arguments.ts";
import { CliError, EXIT } from "../errors.ts";
import { readInput } from "../input.ts";
import { decodeText } from "../keys/text.ts";
import { type Columns, formatTable, note, print, printJson, printList } from "../output.ts";
import { readSecret } from "../secret-input.ts";

const SECRET = { label: "The client secret", env: "IPIM_AUTH_PROVIDER_SECRET" };

const pathOf = (name: string): string => `/providers/${segment(name)}`;

const COLUMNS: Columns<ProviderView> = {
  NAME: ({ name }) => name,
  LABEL: ({ label }) => label,
  MATCH: ({ match }) => `${match.claim}:${match.to}`,
  CREATE: ({ create }) => create,
  ISSUER: ({ issuer }) => issuer,
};

function printProvider(provider: ProviderView, { json }: JsonOption): void {
  const rows = {
    ...Object.fromEntries(Object.entries(COLUMNS).map(([heading, cell]) => [heading.toLowerCase(), cell(provider)])),
    "client id": provider.clientId,
    scope: provider.scope,
    [`groups in ${provider.groupsClaim}`]: Object.keys(provider.groups ?? {}).join(" "),
    "trusts its second factor": provider.trustSecondFactor,
    "redirect URI": provider.redirectUri,
    "back-channel logout URI": provider.backchannelLogoutUri,
  };
  if (json) printJson(provider);
  else print(formatTable(Object.entries(rows)));
}

interface SetOptions extends JsonOption, Partial<Omit<ProviderInput, "match" | "groups">> {
  secretStdin?: boolean;
  match?: string;
  groups?: string;
}

/** A claim's own name may hold colons, as a URL does. */
function matchOf(text: string): ProviderInput["match"] {
  const [, claim, to] = /^(.+):(email|nickname)$/.exec(text) ?? [];
  if (claim) return { claim, to: to === "email" ? "email" : "nickname" };
  throw new CliError("--match takes CLAIM:email or CLAIM:nickname, as in preferred_username:email.", EXIT.badInput);
}

async function readGroups(file: string): Promise<unknown> {
  const text = decodeText(await readInput(file, { megabytes: 1 }));
  try {
    return JSON.parse(text);
  } catch {
    throw new CliError(
      `${file} is not JSON. It holds { "group": { "permissions": […], "tenants": [{ "id": 1 }] } }.`,
      EXIT.badInput,
    );
  }
}

const findProvider = async (client: AdminClient, name: string): Promise<ProviderView | undefined> =>
  (await client.request<{ items: ProviderView[] }>("GET", "/providers")).items.find((item) => item.name === name);

async function set(name: string, { json, secretStdin, match, groups, ...named }: SetOptions): Promise<void> {
  const client = await connect();
  const before = await findProvider(client, name);
  const body = {
    ...before,
    ...named,
    ...(match !== undefined && { match: matchOf(match) }),
    ...(groups !== undefined && { groups: groups ? await readGroups(groups) : null }),
    clientSecret: secretStdin || !before ? await readSecret(SECRET) : undefined,
  };
  const path = pathOf(name) + (before ? `?ifRevision=${before.revision}` : "");
  printProvider(await client.request<ProviderView>("PUT", path, body), { json });
}

export function addProviderCommands(program: Command): void {
  const providers = program.command("providers").description("manage the companies' OpenID providers");
  const about = (name: string, help: string): Command => providers.command(name).argument("<name>").description(help);
  providers
    .command("list")
    .description("list providers")
    .addOption(jsonOption())
    .action(async (options: JsonOption) => {
      printList(
        (await (await connect()).request<{ items: ProviderView[] }>("GET", "/providers")).items,
        COLUMNS,
        options,
      );
    });
  about("show", "show a provider, with the URIs to register there")
    .addOption(jsonOption())
    .action(async (name: string, options: JsonOption) => {
      printProvider(await (await connect()).request<ProviderView>("GET", pathOf(name)), options);
    });
  about("set", "add a provider, or change what the options name")
    .option("--label <text>", "on its button")
    .option("--issuer <url>", "whose discovery document is read")
    .option("--client-id <id>", "what the provider calls this server")
    .option(
      "--secret-stdin",
      `read a new secret from a prompt, standard input or ${SECRET.env}; a new provider always does`,
    )
    .option("--match <claim:field>", "how a first login finds its account, such as email:email or upn:nickname")
    .option("--create", "make an account for a person who has none")
    .option("--no-create", "refuse such a person (the default)")
    .option("--groups <file>", 'a JSON file that says what each group gives; "" removes it')
    .option("--groups-claim <name>", "the claim that lists the groups (default: groups)")
    .option("--scope <scope>", "what to ask the provider for (default: openid profile email)")
    .option("--trust-second-factor", "the provider asks for a second factor, so this server does not")
    .option("--no-trust-second-factor", "ask for a local one as well (the default)")
    .addOption(jsonOption())
    .action(set);
  about("test", "print the address of a test login, which signs nobody in").action(async (name: string) => {
    const { testUrl } = await (await connect()).request<ProviderView>("GET", pathOf(name));
    note("Open this in a browser, as an administrator:");
    print(testUrl);
  });
  about("delete", "delete a provider")
    .option("--force", "also if accounts are linked, which are then unlinked and signed out")
    .action(async (name: string, { force }: { force?: boolean }) => {
      await (await connect()).request("DELETE", pathOf(name) + (force ? "?force=true" : ""));
      note(`Deleted ${name}.`);
    });
}
