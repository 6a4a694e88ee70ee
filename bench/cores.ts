import { spawnSync } from "node:child_process";

const taskset = (...args: string[]) => spawnSync("taskset", [...args, String(process.pid)], { encoding: "utf8" });

/** The first and last core that this process may use. Empty where there is no `taskset`. */
const allowed = taskset("-cp").stdout?.split(":")[1]?.match(/\d+/g) ?? [];
const [serverCore = "", loadCore = ""] = [allowed[0], allowed.at(-1)];

export const PINNED = serverCore !== loadCore;

/** A child inherits its parent's cores. So this process moves over to start a server, and back to generate load. */
export async function onServerCore<Server>(start: () => Promise<Server>): Promise<Server> {
  if (PINNED) taskset("-acp", serverCore);
  try {
    return await start();
  } finally {
    if (PINNED) taskset("-acp", loadCore);
  }
}
