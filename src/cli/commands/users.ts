import { type Command, Option } from "commander";
import type { Refusal, Tenant } from "../../model/schemas/records.ts";
import type { Secret, User } from "../../model/schemas/users.ts";
import { type AdminClient, connect, segment } from "../admin-client.ts";
import { duration, type JsonOption, jsonOption, wholeNumber } from "../arguments.ts";
import { CliError, EXIT } from "../errors.ts";
import { type Cell, type Columns, formatTable, formatTime, note, print, printJson, printList } from "../output.ts";
import { readSecret } from "../secret-input.ts";
import { requireTenant } from "../tenant-labels.ts";
import { addIpimCredentialCommands } from "./user-credentials.ts";
import { addUserFileCommands } from "./user-files.ts";
import { bodyFrom, type UserOptions, withUserOptions } from "./user-options.ts";
import { addSignInCommands } from "./user-sign-in.ts";

const NEW_PASSWORD = { label: "The new password", env: "IPIM_AUTH_NEW_PASSWORD", confirm: true };
const PASSWORD_SOURCES = `a prompt, standard input or ${NEW_PASSWORD.env}`;

const pathOf = (nickname: string): string => `/users/${segment(nickname)}`;

const COLUMNS: Columns<User> = {
  NICKNAME: (user) => user.nickname,
  KIND: ({ client }) => (client ? (client.public ? "public client" : "client") : "person"),
  ACTIVE: (user) => user.active,
  PASSWORD: (user) => (user.passwordFrom ? "from iPIM" : user.hasPassword),
  "LAST USED": (user) => formatTime(user.lastUsedAt),
  TENANTS: ({ tenants }) => tenants.map(({ id, levels }) => (levels ? `${id}:${levels.join("+")}` : id)).join(","),
  PERMISSIONS: (user) => user.permissions.join(" "),
};

const REFUSAL_COLUMNS: Columns<Refusal> = {
  TIME: ({ at }) => formatTime(at),
  ERROR: ({ error }) => error,
  CAUSE: ({ cause }) => cause,
};

function printUser(user: User, { json }: JsonOption): void {
  const { jwks, claims, postLogoutRedirectUris, ...options } = user.client ?? {};
  const rows: Record<string, Cell> = {
    ...Object.fromEntries(Object.entries(COLUMNS).map(([heading, cell]) => [heading.toLowerCase(), cell(user)])),
    ...{ id: user.id, name: user.name, email: user.email, updated: formatTime(user.updatedAt) },
    ...(user.previousSecretExpiresAt && { "old secret until": formatTime(user.previousSecretExpiresAt) }),
    ...(user.previousSecretUsedAt && { "old secret last used": formatTime(user.previousSecretUsedAt) }),
    ...(!user.apiuser && {
      language: user.language,
      "email verified": user.emailVerified,
      "second factor": user.hasSecondFactor || (user.requireSecondFactor && "required, and not set up"),
      "company login": user.identity && `${user.identity.provider} ${user.identity.subject}`,
      "company only": user.companyOnly,
    }),
    "iPIM credential": user.hasIpimCredential,
    ...options,
    ...(user.client && {
      postLogoutRedirectUris: postLogoutRedirectUris?.join(" "),
      claims: Object.entries(claims ?? {})
        .map((pair) => pair.join("="))
        .join(" "),
      jwks: jwks?.keys.map(({ kid, kty }) => kid ?? kty).join(" "),
    }),
  };
  if (json) printJson(user);
  else print(formatTable([...Object.entries(rows), ...Object.entries(user.attributes)]));
}

interface ListOptions extends JsonOption {
  search?: string;
  kind?: "person" | "client";
  tenant?: string;
  permission?: string;
  disabled?: boolean;
  unusedDays?: number;
  hasPassword?: boolean;
  passwordFrom?: string;
}

async function list(options: ListOptions): Promise<void> {
  const client = await connect();
  const { search: q, kind, permission, unusedDays, hasPassword, passwordFrom } = options;
  const tenant = options.tenant && requireTenant(await client.list<Tenant>("/tenants"), options.tenant).id;
  const query = { q, apiuser: kind && kind === "client", active: options.disabled && false, tenant, permission };
  printList(await client.list<User>("/users", { ...query, unusedDays, hasPassword, passwordFrom }), COLUMNS, options);
}

const generateSecret = (client: AdminClient, nickname: string, overlapSeconds?: number): Promise<Secret> =>
  client.request("POST", `${pathOf(nickname)}/secret`, { overlapSeconds }, { repeatable: false });

async function create(
  nickname: string,
  options: UserOptions & { askPassword?: boolean; password: boolean },
): Promise<void> {
  const client = await connect();
  const body = await bodyFrom(client, options);
  const password = options.askPassword ? await readSecret(NEW_PASSWORD) : undefined;
  const user = await client.request<User>("POST", "/users", { ...body, nickname, password });
  const needsSecret =
    options.password &&
    !user.hasPassword &&
    !user.passwordFrom &&
    !user.companyOnly &&
    !user.client?.public &&
    !user.client?.jwks;
  const secret = needsSecret ? (await generateSecret(client, nickname)).secret : undefined;
  if (options.json) return printJson({ ...user, hasPassword: user.hasPassword || needsSecret, secret });
  note(`Created ${user.nickname}.${secret ? " Its secret is shown this once:" : ""}`);
  if (secret) print(secret);
}

async function set(nickname: string, options: UserOptions): Promise<void> {
  const client = await connect();
  const stored =
    options.requireSecondFactor === undefined ? undefined : await client.request<User>("GET", pathOf(nickname));
  const body = await bodyFrom(client, options, options.apiuser ?? stored?.apiuser);
  if (!body) throw new CliError("Name what to change. --help lists the options.", EXIT.badInput);
  printUser(await client.request<User>("PATCH", pathOf(nickname), body), options);
}

async function setPassword(
  nickname: string,
  { remove, fromIpim }: { remove?: boolean; fromIpim?: boolean },
): Promise<void> {
  const client = await connect();
  if (fromIpim) {
    await client.request("PATCH", pathOf(nickname), { password: null, passwordFrom: "ipim" });
    return note(`${nickname} now takes the next password that iPIM accepts.`);
  }
  // Fails on a mistyped nickname before the password is asked for.
  await client.request("GET", pathOf(nickname));
  await client.request("PATCH", pathOf(nickname), { password: remove ? null : await readSecret(NEW_PASSWORD) });
  note(`${remove ? "Removed" : "Set"} the password of ${nickname}.`);
}

async function rotateSecret(nickname: string, { overlap, json }: JsonOption & { overlap?: number }): Promise<void> {
  const reply = await generateSecret(await connect(), nickname, overlap);
  if (json) return printJson(reply);
  const until = formatTime(reply.previousSecretExpiresAt);
  note(`${until ? `The old secret works until ${until}. ` : ""}The new secret is shown this once:`);
  print(reply.secret);
}

/** Commands that take a nickname and make one call. */
const ONE_CALL: [name: string, help: string, done: string, method: string, suffix: string, body?: object][] = [
  ["end-overlap", "stop a client's old secret now", "Ended the overlap of", "DELETE", "/previous-secret"],
  ["enable", "let a disabled account sign in again", "Enabled", "PATCH", "", { active: true }],
  ["disable", "shut an account out, and end its grants", "Disabled", "PATCH", "", { active: false }],
  ["sign-out", "end all sessions, grants and tokens of an account", "Signed out", "POST", "/sign-out"],
  ["delete", "delete an account, and end its grants", "Deleted", "DELETE", ""],
];

export function addUserCommands(program: Command): void {
  const users = program.command("users").description("manage people and clients (API users)");
  const about = (name: string, help: string): Command => users.command(name).argument("<nickname>").description(help);

  users
    .command("list")
    .description("list accounts")
    .option("--search <text>", "part of the nickname, name or e-mail address")
    .addOption(new Option("--kind <kind>", "only this kind").choices(["person", "client"]))
    .option("--tenant <tenant>", "only members of this tenant")
    .option("--permission <name>", "only holders of this permission")
    .option("--disabled", "only disabled accounts")
    .option("--unused-days <days>", "only accounts that have not been used for this long", wholeNumber)
    .option("--has-password", "only accounts with a password")
    .option("--no-has-password", "only accounts without one")
    .addOption(new Option("--password-from <source>", "only those whose password is still to come").choices(["ipim"]))
    .addOption(jsonOption())
    .action(list);
  about("show", "show one account")
    .addOption(jsonOption())
    .action(async (nickname: string, options: JsonOption) => {
      printUser(await (await connect()).request<User>("GET", pathOf(nickname)), options);
    });
  about("refusals", "show why the account's latest calls were refused")
    .addOption(jsonOption())
    .action(async (nickname: string, options: JsonOption) => {
      const { items } = await (await connect()).request<{ items: Refusal[] }>("GET", `${pathOf(nickname)}/refusals`);
      printList(items, REFUSAL_COLUMNS, options);
    });
  withUserOptions(
    about("create", "create an account, and print a generated secret for it")
      .addOption(
        new Option("--ask-password", `read the password from ${PASSWORD_SOURCES}`).conflicts([
          "password",
          "passwordFrom",
        ]),
      )
      .option("--no-password", "leave it without a password"),
  ).action(create);
  withUserOptions(about("set", "change what the options name, and nothing else")).action(set);
  about("password", `set a password from ${PASSWORD_SOURCES}`)
    .option("--remove", "remove the password instead")
    .addOption(new Option("--from-ipim", "remove it, and take the next one that iPIM accepts").conflicts("remove"))
    .action(setPassword);
  about("secret", "generate a new secret or password, and print it once")
    .option("--overlap <time>", "how long a client's old secret goes on working, such as 7d", duration)
    .addOption(jsonOption())
    .action(rotateSecret);
  for (const [name, help, done, method, suffix, body] of ONE_CALL) {
    about(name, help).action(async (nickname: string) => {
      await (await connect()).request(method, pathOf(nickname) + suffix, body);
      note(`${done} ${nickname}.`);
    });
  }
  addSignInCommands(users);
  addIpimCredentialCommands(users);
  addUserFileCommands(users);
}
