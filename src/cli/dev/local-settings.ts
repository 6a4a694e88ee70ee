import { join } from "node:path";
import { keptKeys } from "../keys/data-key.ts";
import type { Project } from "../wrangler/project.ts";
import { stateDirectory } from "./local-database.ts";

/** The values of a flag that wrangler lets take several, as in `--var A:1 B:2 --var=C:3`. */
function valuesOf(args: string[], flag: RegExp): string[] {
  let collects = false;
  return args.flatMap((arg) => {
    if (!arg.startsWith("-")) return collects ? arg : [];
    const [name = "", ...value] = arg.split("=");
    collects = flag.test(name);
    return collects && value.length > 0 ? value.join("=") : [];
  });
}

/** Flags that give the Worker a DATA_KEY, kept beside its local data, and a sender for mail, unless the user gives them. */
export async function localSettingFlags(
  project: Project,
  args: string[],
  persistTo: string | undefined,
): Promise<string[]> {
  const { unstable_getVarsForDev } = await import("wrangler");
  const envFiles = valuesOf(args, /^--env-?file$/i);
  const files = envFiles.length > 0 ? envFiles : undefined;
  const fromFiles = unstable_getVarsForDev(project.configPath, files, {}, project.env, true);
  const isGiven = (name: string): boolean =>
    name in fromFiles || name in project.vars || valuesOf(args, /^--var$/).some((pair) => pair.startsWith(`${name}:`));
  // Not --env-file, which would make wrangler pass over the user's .dev.vars.
  return [
    ...(isGiven("DATA_KEY")
      ? []
      : [`--var=DATA_KEY:${await keptKeys(join(stateDirectory(project, persistTo), "data-key.env"))}`]),
    // A local run sends nothing, so any sender will do.
    ...(project.hasMailBinding && !isGiven("MAIL_FROM") ? ["--var=MAIL_FROM:ipim-auth@localhost"] : []),
  ];
}
