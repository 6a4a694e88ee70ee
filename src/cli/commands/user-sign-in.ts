// How a person signs in: invitations, second factors, sessions, and the link to a company's provider.
import type { Command } from "commander";
import type { Factor, Factors, Invitation, SessionEntry } from "../../model/schemas/sign-in.ts";
import type { User } from "../../model/schemas/users.ts";
import { type AdminClient, connect, segment } from "../admin-client.ts";
import { type JsonOption, jsonOption } from "../arguments.ts";
import { CliError, EXIT } from "../errors.ts";
import { type Columns, formatTime, note, print, printJson, printList } from "../output.ts";
import { startProgress } from "../progress.ts";

const pathOf = (nickname: string, part: string): string => `/users/${segment(nickname)}/${part}`;

interface InviteOptions extends JsonOption {
  all?: boolean;
  send?: boolean;
}

/** A repeat could mail the person twice. */
const invite = (client: AdminClient, nickname: string, send = false): Promise<Invitation> =>
  client.request("POST", pathOf(nickname, "invitation"), { send }, { repeatable: !send });

async function inviteOne(nickname: string, { send, json }: InviteOptions): Promise<void> {
  const invitation = await invite(await connect(), nickname, send);
  if (json) return printJson(invitation);
  const until = formatTime(invitation.expiresAt);
  note(
    send
      ? `Mailed ${nickname} a link that works until ${until}.`
      : `Pass this link on to ${nickname}. It works until ${until}:`,
  );
  if (invitation.url) print(invitation.url);
}

type Invited = { nickname: string; email: string | null } & Partial<Invitation> & { error?: string };

const INVITED_COLUMNS: Columns<Invited> = {
  NICKNAME: ({ nickname }) => nickname,
  EMAIL: ({ email }) => email,
  RESULT: ({ url, error }) => error ?? url ?? "mailed",
};

/** So many failures in a row have a common cause, such as mail being off. */
const FAILURES_IN_A_ROW = 5;

/** Everyone who has no way in: no password, none to come from iPIM, and no company's provider. */
async function inviteAll({ send, json }: InviteOptions): Promise<void> {
  const client = await connect();
  const listed = await client.list<User>("/users", { apiuser: false, active: true, hasPassword: false });
  const people = listed.filter(({ passwordFrom, companyOnly, identity }) => !passwordFrom && !companyOnly && !identity);
  const progress = startProgress("Inviting", people.length);
  const results: Invited[] = [];
  let inARow = 0;
  for (const { nickname, email } of people) {
    try {
      results.push({
        nickname,
        email,
        ...(send && !email ? { error: "It has no e-mail address." } : await invite(client, nickname, send)),
      });
      if (email) inARow = 0;
    } catch (error) {
      if (!(error instanceof CliError)) throw error;
      results.push({ nickname, email, error: error.message });
      if (++inARow === FAILURES_IN_A_ROW) break;
    }
    progress.advance();
  }
  progress.end();
  printList(results, INVITED_COLUMNS, { json });
  const invited = results.filter(({ error }) => !error).length;
  if (invited < people.length) throw new CliError(`Invited ${invited} of ${people.length} people.`);
  note(`Invited ${invited} ${invited === 1 ? "person" : "people"}.`);
}

const FACTOR_COLUMNS: Columns<Factor> = {
  KIND: ({ kind }) => (kind === "totp" ? "authenticator" : kind),
  ADDED: ({ createdAt }) => formatTime(createdAt),
  "LAST USED": ({ lastUsedAt }) => formatTime(lastUsedAt),
  NAME: ({ name }) => name,
};

async function factors(nickname: string, { reset, json }: JsonOption & { reset?: boolean }): Promise<void> {
  const reply = await (await connect()).request<Factors>(reset ? "DELETE" : "GET", pathOf(nickname, "factors"));
  if (reset) return note(`Removed the second factors of ${nickname}, and signed them out.`);
  if (json) return printJson(reply);
  printList(reply.items, FACTOR_COLUMNS);
  if (reply.items.length > 0) note(`Recovery codes left: ${reply.recoveryCodesLeft}.`);
}

const SESSION_COLUMNS: Columns<SessionEntry> = {
  ID: ({ id }) => id,
  "SIGNED IN": ({ authTime }) => formatTime(authTime),
  BY: ({ provider, amr }) => [provider ?? [], amr].flat().join(" "),
  ADDRESS: ({ address }) => address,
  BROWSER: ({ browser }) => browser,
};

async function sessions(nickname: string, options: JsonOption & { end?: string }): Promise<void> {
  const [client, path] = [await connect(), pathOf(nickname, "sessions")];
  if (options.end === undefined)
    return printList((await client.request<{ items: SessionEntry[] }>("GET", path)).items, SESSION_COLUMNS, options);
  await client.request("DELETE", `${path}/${segment(options.end)}`);
  note("Ended the session.");
}

export function addSignInCommands(users: Command): void {
  const about = (name: string, help: string): Command => users.command(name).argument("<nickname>").description(help);
  users
    .command("invite")
    .description("make a link with which a person sets their own password")
    .argument("[nickname]")
    .option("--all", "invite every person who has no password, and no other way to sign in")
    .option("--send", "mail the link instead of printing it")
    .addOption(jsonOption())
    .action((nickname: string | undefined, options: InviteOptions) => {
      if ((nickname === undefined) === !options.all)
        throw new CliError("Give either a nickname or --all.", EXIT.badInput);
      return nickname === undefined ? inviteAll(options) : inviteOne(nickname, options);
    });
  about("factors", "list a person's authenticator and passkeys")
    .option("--reset", "remove them all, and sign the person out")
    .addOption(jsonOption())
    .action(factors);
  about("sessions", "list a person's browser sessions")
    .option("--end <id>", "end this one")
    .addOption(jsonOption())
    .action(sessions);
  about("link", "link a person to their subject at a provider")
    .argument("<provider>")
    .argument("<subject>", "the sub claim, as a test login shows it")
    .action(async (nickname: string, provider: string, subject: string) => {
      await (await connect()).request("PUT", pathOf(nickname, "identity"), { provider, subject });
      note(`Linked ${nickname} to ${provider}.`);
    });
  about("unlink", "unlink a person from their provider, and sign them out").action(async (nickname: string) => {
    await (await connect()).request("DELETE", pathOf(nickname, "identity"));
    note(`Unlinked ${nickname}.`);
  });
}
