// The options that `users create` and `users set` share, and the request body that they make.
import { type Command, Option } from "commander";
import type { ClientOptions } from "../../model/account.ts";
import { CLAIM_SOURCES } from "../../model/claims.ts";
import { LANGUAGES } from "../../model/language.ts";
import type { Tenant } from "../../model/schemas/records.ts";
import type { User } from "../../model/schemas/users.ts";
import type { AdminClient } from "../admin-client.ts";
import { type JsonOption, jsonOption, listed, repeated } from "../arguments.ts";
import { CliError, EXIT } from "../errors.ts";
import { readInput } from "../input.ts";
import { requireTenant } from "../tenant-labels.ts";

/** Without the one that a person has too. */
type Switch = Exclude<
  { [Name in keyof ClientOptions]: ClientOptions[Name] extends boolean ? Name : never }[keyof ClientOptions],
  "requireSecondFactor"
>;

const SWITCHES: Record<Switch, string> = {
  public: "have no secret, and use PKCE",
  passwordGrant: "allow the password grant",
  deviceGrant: "allow the device flow",
  rotateRefreshTokens: "replace the refresh token at each use (the default)",
  requirePkce: "insist on PKCE",
  requirePar: "insist on pushed authorization requests",
  requireDpop: "insist on DPoP",
  membersOnly: "only people who share a tenant with it may sign in",
};

export interface UserOptions extends JsonOption, Partial<Record<Switch, boolean>> {
  apiuser?: boolean;
  name?: string;
  email?: string;
  tenants?: string[];
  permissions?: string[];
  attribute?: string[];
  applicationName?: string;
  background?: string;
  redirectUri?: string[];
  postLogoutRedirectUri?: string[];
  backchannelLogoutUri?: string;
  jwks?: string;
  language?: string;
  requireSecondFactor?: boolean;
  companyOnly?: boolean;
  defaultProvider?: string;
  passwordFrom?: string;
  accessTokenType?: string;
  signingAlg?: string;
  claim?: string[];
}

export function withUserOptions(command: Command): Command {
  const addSwitch = (name: string, help: string): void => {
    const flag = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    command.option(`--${flag}`, help).addOption(command.createOption(`--no-${flag}`).hideHelp());
  };
  addSwitch("apiuser", "an OAuth client, not a person");
  addSwitch("requireSecondFactor", "of this person, or of everyone who signs in to this client");
  addSwitch("companyOnly", "the person signs in at a provider alone");
  command
    .option("--name <text>", "the full name")
    .option("--email <address>", "the e-mail address")
    .addOption(new Option("--language <code>", "of the person's mails").choices([...LANGUAGES, ""]))
    .option("--tenants <list>", "by number or name; 1:2+3 is tenant 1 with levels 2 and 3 only", listed)
    .option("--permissions <list>", "such as ipim-core.api,ipim-web.api:read", listed)
    .option("--attribute <name=value>", "any attribute; may be repeated", repeated)
    .addOption(
      new Option("--password-from <source>", "take the first password that iPIM accepts").choices(["ipim", ""]),
    )
    .addOption(jsonOption())
    .optionsGroup("Client options:")
    .option("--application-name <text>", "shown on the login page")
    .option("--background <url>", "the login page's image")
    .option("--redirect-uri <uri>", "may be repeated", repeated)
    .option("--post-logout-redirect-uri <uri>", "may be repeated", repeated)
    .option("--backchannel-logout-uri <url>", "where to send logout tokens")
    .option("--default-provider <name>", "its logins go straight to this provider")
    .option("--jwks <file>", "a JSON file of public keys, for private_key_jwt")
    .addOption(new Option("--access-token-type <typ>", "the typ of its access tokens").choices(["at+jwt", "JWT"]))
    .addOption(new Option("--signing-alg <alg>", "for its tokens, whatever the main key is").choices(["RS256", ""]))
    .option("--claim <name=source>", `a further claim from ${CLAIM_SOURCES}; may be repeated`, repeated);
  for (const [name, help] of Object.entries(SWITCHES)) addSwitch(name, help);
  return command.addHelpText(
    "after",
    '\nA list replaces the stored one. An empty value, as in --email "", removes. --no- turns a switch off, as in --no-public.',
  );
}

const orNull = (text: string | undefined): string | null | undefined => (text === "" ? null : text);

const withoutUndefined = (record: object): object | undefined => {
  const entries = Object.entries(record).filter(([, value]) => value !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
};

async function membershipsOf(client: AdminClient, labels: string[]): Promise<User["tenants"]> {
  const tenants = await client.list<Tenant>("/tenants");
  return labels.map((label) => {
    const [, tenant = label, levels] = /^(?!client:\d+$)(.+):(\d+(?:\+\d+)*|)$/.exec(label) ?? [];
    return { id: requireTenant(tenants, tenant).id, levels: levels?.split("+").filter(Boolean).map(Number) };
  });
}

/** A key set, or one key. The server checks the keys; a private one must not even be sent. */
async function readJwks(file: string): Promise<object> {
  const text = new TextDecoder().decode(await readInput(file, { megabytes: 1 }));
  if (/"[dk]"\s*:|PRIVATE KEY/.test(text))
    throw new CliError(`${file} holds a private key. Give the public one.`, EXIT.badInput);
  try {
    const json = JSON.parse(text) as { keys?: unknown };
    return { keys: json.keys ?? [json] };
  } catch {
    throw new CliError(`${file} is not a JSON Web Key or key set.`, EXIT.badInput);
  }
}

function attributeOf(pair: string): [name: string, value: string | null] {
  const [name, ...value] = pair.split("=");
  if (!name || value.length === 0) throw new CliError("--attribute takes NAME=value.", EXIT.badInput);
  return [name, value.join("=") || null];
}

function claimOf(pair: string): [name: string, source: string] {
  const [, name, source] = /^([^=]+)=(.+)$/s.exec(pair) ?? [];
  if (name && source) return [name, source];
  throw new CliError('--claim takes NAME=SOURCE, as in groups=permissions. --claim "" removes all.', EXIT.badInput);
}

/** Only what the options name. Undefined if they name nothing. */
export async function bodyFrom(
  client: AdminClient,
  options: UserOptions,
  apiuser = options.apiuser,
): Promise<object | undefined> {
  const { requireSecondFactor } = options;
  const named = withoutUndefined({
    OAUTH2_APPLICATION_NAME: orNull(options.applicationName),
    OAUTH2_BACKGROUND: orNull(options.background),
    OAUTH2_REDIRECTION_URI: orNull(options.redirectUri?.join(" ")),
  });
  return withoutUndefined({
    apiuser: options.apiuser,
    name: orNull(options.name),
    email: orNull(options.email),
    language: orNull(options.language),
    requireSecondFactor: apiuser ? undefined : requireSecondFactor,
    companyOnly: options.companyOnly,
    passwordFrom: orNull(options.passwordFrom),
    permissions: options.permissions,
    tenants: options.tenants && (await membershipsOf(client, options.tenants)),
    attributes: withoutUndefined({ ...Object.fromEntries(options.attribute?.map(attributeOf) ?? []), ...named }),
    client: withoutUndefined({
      ...Object.fromEntries(Object.keys(SWITCHES).map((name) => [name, options[name as Switch]])),
      postLogoutRedirectUris: options.postLogoutRedirectUri?.filter(Boolean),
      backchannelLogoutUri: orNull(options.backchannelLogoutUri),
      requireSecondFactor: apiuser ? requireSecondFactor : undefined,
      defaultProvider: orNull(options.defaultProvider),
      accessTokenType: options.accessTokenType,
      signingAlg: orNull(options.signingAlg),
      claims: options.claim && Object.fromEntries(options.claim.filter(Boolean).map(claimOf)),
      jwks: options.jwks ? await readJwks(options.jwks) : orNull(options.jwks),
    }),
  });
}
