import type { Command } from "commander";
import { addActivityCommands } from "./activity.ts";
import { addLoginCommands } from "./login.ts";
import { addProviderCommands } from "./providers.ts";
import { addResourceCommands } from "./resources.ts";
import { addTenantCommands } from "./tenants.ts";
import { addTokenCommand } from "./token.ts";
import { addUserCommands } from "./users.ts";

/** The commands that work through a running server's API. */
export function addAdministrationCommands(program: Command): void {
  addUserCommands(program);
  addTenantCommands(program);
  addResourceCommands(program);
  addProviderCommands(program);
  addActivityCommands(program);
  addTokenCommand(program);
  addLoginCommands(program);
}
