// What the server records as it runs: grants, blocks and the audit log.
import type { Command } from "commander";
import type { AuditEntry, Block, Grant } from "../../model/schemas/records.ts";
import { connect, type Query, segment } from "../admin-client.ts";
import { type JsonOption, jsonOption, moment, wholeNumber } from "../arguments.ts";
import { type Columns, formatTime, note, printList } from "../output.ts";

const GRANT_COLUMNS: Columns<Grant> = {
  ID: (grant) => grant.id,
  STATUS: (grant) => grant.status,
  USER: (grant) => grant.user,
  CLIENT: (grant) => grant.client,
  CREATED: (grant) => formatTime(grant.createdAt),
  EXPIRES: (grant) => formatTime(grant.expiresAt),
  SCOPE: (grant) => grant.scope,
};

const BLOCK_COLUMNS: Columns<Block> = {
  NICKNAME: (block) => block.nickname,
  TRIES: (block) => block.tries,
  UNTIL: (block) => formatTime(block.expiresAt),
  SOURCE: ({ source }) => (source === "*" ? "every new address and browser" : source),
};

const AUDIT_COLUMNS: Columns<AuditEntry> = {
  TIME: (entry) => formatTime(entry.at),
  EVENT: (entry) => entry.event,
  ACTOR: (entry) => entry.actor,
  TARGET: (entry) => entry.target,
  ADDRESS: (entry) => entry.address,
  DETAIL: ({ detail }) => (Object.keys(detail).length > 0 ? JSON.stringify(detail) : undefined),
};

/** The action of a command whose options are the listing's filters. */
const listing =
  <Item>(path: string, columns: Columns<Item>) =>
  async ({ json, limit, ...query }: JsonOption & Query & { limit?: number }): Promise<void> => {
    const items = await (await connect()).list<Item>(path, query, limit);
    printList(items, columns, { json });
    if (items.length === limit) note(`There may be more than these ${limit}. Raise --limit to see them.`);
  };

export function addActivityCommands(program: Command): void {
  const grants = program.command("grants").description("list and revoke what people have allowed clients");
  grants
    .command("list")
    .description("list grants")
    .option("--user <nickname>", "only this person's")
    .option("--client <nickname>", "only this client's")
    .option("--status <status>", "pending, active, expired or revoked")
    .addOption(jsonOption())
    .action(listing("/grants", GRANT_COLUMNS));
  grants
    .command("revoke")
    .description("revoke one grant; users sign-out revokes all of an account")
    .argument("<id>")
    // An id may begin with a hyphen.
    .allowUnknownOption()
    .action(async (id: string) => {
      await (await connect()).request("DELETE", `/grants/${segment(id)}`);
      note("Revoked the grant.");
    });

  const blocks = program.command("blocks").description("list and clear the blocks that wrong passwords cause");
  blocks
    .command("list")
    .description("list blocks")
    .option("--user <nickname>", "only this account's")
    .addOption(jsonOption())
    .action(listing("/blocks", BLOCK_COLUMNS));
  blocks
    .command("clear")
    .description("clear an account's blocks")
    .argument("<nickname>")
    .action(async (nickname: string) => {
      await (await connect()).request("DELETE", `/blocks/${segment(nickname)}`);
      note(`Cleared the blocks of ${nickname}.`);
    });

  program
    .command("audit")
    .description("read the audit log, newest first")
    .option("--event <name>", "such as login.failed, or login for all of that kind")
    .option("--actor <nickname>", "who acted")
    .option("--target <name>", "the nickname, tenant, grant or key that was acted on")
    .option("--since <time>", "an age such as 24h, or a UTC time such as 2027-01-31T08:00", moment)
    .option("--until <time>", "likewise", moment)
    .option("--limit <count>", "how many events", wholeNumber, 100)
    .addOption(jsonOption())
    .action(listing("/audit", AUDIT_COLUMNS));
}
