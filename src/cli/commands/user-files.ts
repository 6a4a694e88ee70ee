import { writeFile } from "node:fs/promises";
import { type Command, Option } from "commander";
import type { Tenant } from "../../model/schemas/records.ts";
import type { User } from "../../model/schemas/users.ts";
import { connect } from "../admin-client.ts";
import { type JsonOption, jsonOption, listed } from "../arguments.ts";
import { CliError, EXIT } from "../errors.ts";
import { note } from "../output.ts";
import { requireTenant } from "../tenant-labels.ts";
import { decodeFile } from "../user-file/decode.ts";
import { readEntries } from "../user-file/entries.ts";
import { formatUsers } from "../user-file/export.ts";
import { keepForIpim } from "../user-file/ipim-credentials.ts";
import { fileError } from "../user-file/problems.ts";
import { printReport } from "../user-file/report.ts";
import { readUserFile } from "../user-file/size.ts";
import { readTable } from "../user-file/table.ts";
import { transfer } from "../user-file/transfer.ts";

interface ImportOptions extends JsonOption {
  dryRun?: boolean;
  tenants?: string[];
  permissions?: string[];
  plainPasswords?: boolean;
  replacePasswords?: boolean;
  passwordsFromIpim?: boolean;
  keepForIpim?: boolean;
  encoding?: string;
}

async function importFile(file: string, options: ImportOptions): Promise<void> {
  const { text, guess } = decodeFile(await readUserFile(file), options.encoding);
  const table = readTable(text);
  const client = await connect();
  const tenants = await client.list<Tenant>("/tenants");
  const { entries, problems } = readEntries(table.rows, { tenants, plainPasswords: options.plainPasswords });
  if (problems.length + table.problems.length > 0) throw fileError([...table.problems, ...problems]);
  if (entries.length === 0) throw new CliError("The file has a header and no rows.", EXIT.badInput);

  if (options.keepForIpim) keepForIpim(entries);

  const { dryRun, replacePasswords, passwordsFromIpim, permissions = [] } = options;
  const ids = new Set(options.tenants?.map((label) => requireTenant(tenants, label).id));
  const defaults = { tenants: [...ids].map((id) => ({ id })), permissions };
  const done = await transfer(client, entries, { defaults, dryRun, replacePasswords, passwordsFromIpim });
  const ignored = table.ignoredColumns.length > 0 && `Ignored columns: ${table.ignoredColumns.join(", ")}`;
  printReport(
    done,
    [guess, ignored].filter((remark) => typeof remark === "string"),
    options,
  );
}

async function exportFile(file: string | undefined, { separator }: { separator: string }): Promise<void> {
  const users = await (await connect()).list<User>("/users");
  const csv = formatUsers(users, separator === "tab" ? "\t" : separator);
  if (file === undefined || file === "-") process.stdout.write(csv);
  else {
    // The name could be that of the file that was imported, which holds the only copy of the secrets.
    await writeFile(file, csv, { flag: "wx", mode: 0o600 }).catch(({ code }: NodeJS.ErrnoException) => {
      throw new CliError(
        `${file} ${code === "EEXIST" ? "exists already" : `cannot be written (${code})`}.`,
        EXIT.badInput,
      );
    });
  }
  note(`Exported ${users.length} accounts, without passwords, levels, client options and other attributes.`);
}

export function addUserFileCommands(users: Command): void {
  users
    .command("import")
    .description("create and update accounts from a CSV export of iPIM's USERS table")
    .argument("<file>", "the CSV file, or - for standard input")
    .option("--dry-run", "check the file and show the changes, without writing")
    .option("--tenants <list>", "tenants for accounts that would have none", listed)
    .option("--permissions <list>", "permissions for accounts that would have none", listed)
    .option("--plain-passwords", "take a person's PASSWORD as plain text when it is no bcrypt hash")
    .option("--replace-passwords", "also replace passwords that were set on the server")
    .option("--passwords-from-ipim", "accounts without a password take the first one that iPIM accepts")
    .option("--keep-for-ipim", "store each API user's secret, sealed, for the gateway to send to iPIM")
    .option("--encoding <name>", "the file's code page, if it is not UTF-8, UTF-16 or Windows-1252")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      `
Needed columns: NICKNAME, APIUSER. Optional: PASSWORD, CLIENTS, PERMISSIONS, NAME, EMAIL, ACTIVE,
OAUTH2_APPLICATION_NAME, OAUTH2_BACKGROUND, OAUTH2_REDIRECTION_URI.
The whole file is checked before anything is written. Running it again is safe.`,
    )
    .action(importFile);

  users
    .command("export")
    .description("write all accounts as CSV, without secrets")
    .argument("[file]", "a new file; standard output if left out")
    .addOption(new Option("--separator <character>", "between cells").choices([";", ",", "tab"]).default(";"))
    .action(exportFile);
}
