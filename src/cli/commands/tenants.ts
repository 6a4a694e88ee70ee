import { type Command, InvalidArgumentError } from "commander";
import type { Tenant } from "../../model/schemas/records.ts";
import { connect } from "../admin-client.ts";
import { type JsonOption, jsonOption, wholeNumber } from "../arguments.ts";
import { CliError, EXIT } from "../errors.ts";
import { type Columns, note, printJson, printList } from "../output.ts";
import { requireTenant } from "../tenant-labels.ts";

type LevelOption = { id: number; name: string | undefined };

const COLUMNS: Columns<Tenant> = {
  ID: (tenant) => tenant.id,
  NAME: (tenant) => tenant.name,
  LEVELS: ({ levels }) => levels.map(({ id, name }) => (name ? `${id}=${name}` : id)).join(","),
};

function levelList(text: string, earlier: LevelOption[] = []): LevelOption[] {
  const levels = text.split(",").flatMap((item) => {
    const [, id, name] = /^(\d+)(?:=(.*))?$/.exec(item.trim()) ?? [];
    if (item.trim() && !id) throw new InvalidArgumentError("It must be a list such as 1,2 or 1=Web,2=Print.");
    return id ? { id: Number(id), name } : [];
  });
  return [...earlier, ...levels];
}

async function set(id: number, options: JsonOption & { name?: string; levels?: LevelOption[] }): Promise<void> {
  const client = await connect();
  const stored = (await client.list<Tenant>("/tenants")).find((tenant) => tenant.id === id);
  const name = options.name ?? stored?.name;
  if (name === undefined) throw new CliError("A new tenant needs --name.", EXIT.badInput);
  const levels = options.levels?.map((level) => ({
    id: level.id,
    name: (level.name ?? stored?.levels.find((old) => old.id === level.id)?.name) || null,
  }));
  const tenant = await client.request<Tenant>("PUT", `/tenants/${id}`, { name, levels });
  if (options.json) printJson(tenant);
  else printList([tenant], COLUMNS);
}

async function remove(label: string, { force = false }: { force?: boolean }): Promise<void> {
  const client = await connect();
  const { id, name } = requireTenant(await client.list<Tenant>("/tenants"), label);
  await client.request("DELETE", `/tenants/${id}?force=${force}`);
  note(`Deleted tenant ${id} (${name}).`);
}

export function addTenantCommands(program: Command): void {
  const tenants = program.command("tenants").description("manage tenants (iPIM clients) and their levels");
  tenants
    .command("list")
    .description("list tenants")
    .addOption(jsonOption())
    .action(async (options: JsonOption) =>
      printList(await (await connect()).list<Tenant>("/tenants"), COLUMNS, options),
    );
  tenants
    .command("set")
    .description("create or change a tenant")
    .argument("<id>", "its number in iPIM", wholeNumber)
    .option("--name <name>", "one word, as used after client: in a scope")
    .option("--levels <list>", "all of its levels, such as 1,2 or 1=Web,2=Print", levelList)
    .addOption(jsonOption())
    .action(set);
  tenants
    .command("delete")
    .description("delete a tenant, and revoke its grants")
    .argument("<tenant>", "its number or name")
    .option("--force", "also if it has members, who then lose it")
    .action(remove);
}
