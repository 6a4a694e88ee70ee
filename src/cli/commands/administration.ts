import type { Command } from "commander";
import { addLoginCommands } from "./login.ts";

/** The commands that work through a running server's API. */
export function addAdministrationCommands(program: Command): void {
  addLoginCommands(program);
}
