import type { Command } from "commander";
import type { Resource } from "../../model/schemas/records.ts";
import { connect, segment } from "../admin-client.ts";
import { type JsonOption, jsonOption } from "../arguments.ts";
import { type Columns, note, printList } from "../output.ts";

const COLUMNS: Columns<Resource> = {
  NAME: (resource) => resource.name,
  AUDIENCE: (resource) => resource.audience,
  URI: (resource) => resource.uri,
};

export function addResourceCommands(program: Command): void {
  const resources = program.command("resources").description("manage the APIs that a resource parameter may name");
  resources
    .command("list")
    .description("list resources")
    .addOption(jsonOption())
    .action(async (options: JsonOption) => {
      printList(await (await connect()).list<Resource>("/resources"), COLUMNS, options);
    });
  resources
    .command("set")
    .description("register or replace a resource (RFC 8707)")
    .argument("<name>")
    .requiredOption("--uri <uri>", "what clients send as resource")
    .requiredOption("--audience <name>", "the part of its permissions before the dot, such as ipim-supply")
    .action(async (name: string, body: Omit<Resource, "name">) => {
      await (await connect()).request("PUT", `/resources/${segment(name)}`, body);
      note(`Registered ${name}.`);
    });
  resources
    .command("delete")
    .description("delete a resource")
    .argument("<name>")
    .action(async (name: string) => {
      await (await connect()).request("DELETE", `/resources/${segment(name)}`);
      note(`Deleted ${name}.`);
    });
}
