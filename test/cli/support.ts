// Runs the administration commands inside the test's process, against a live server.
import { Readable } from "node:stream";
import { Command } from "commander";
import { afterAll, beforeAll, vi } from "vitest";
import { addAdministrationCommands } from "../../src/cli/commands/administration.ts";
import { CliError } from "../../src/cli/errors.ts";
import { startLiveServer } from "../support/live-server.ts";
import { folder } from "../support/operator.ts";

/** One server for the test file. `env` has the settings that reach it as the demo administrator. */
export function useLiveServer(options) {
  const live = {};
  beforeAll(async () => {
    Object.assign(live, await startLiveServer(options));
    live.env = {
      IPIM_AUTH_URL: live.issuer,
      IPIM_AUTH_USER: "admin",
      IPIM_AUTH_PASSWORD: "admin-password",
      XDG_CONFIG_HOME: folder(),
    };
  });
  afterAll(() => live.close?.());
  live.run = (args, { env, ...options } = {}) => run(args, { env: { ...live.env, ...env }, ...options });
  live.json = async (args, options) => JSON.parse((await live.run([...args, "--json"], options)).stdout);
  return live;
}

/** `args` is a list, or words separated by spaces. `stdin` may be a generator. `onNote` hears standard error while the command runs. */
export async function run(args, { env = {}, stdin = "", onNote } = {}) {
  const result = { code: 0, stdout: "", stderr: "" };
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  const spies = [
    vi.spyOn(process, "stdin", "get").mockReturnValue(Readable.from(stdin.next ? stdin : [Buffer.from(stdin)])),
    ...["stdout", "stderr"].map((name) =>
      vi.spyOn(process[name], "write").mockImplementation((text) => {
        result[name] += text;
        if (name === "stderr") onNote?.(text);
        return true;
      }),
    ),
  ];
  try {
    const program = new Command().exitOverride();
    addAdministrationCommands(program);
    await program.parseAsync(typeof args === "string" ? args.split(" ") : args, { from: "user" });
    return result;
  } catch (error) {
    if (!(error instanceof CliError)) throw error;
    return { ...result, code: error.exitCode, stderr: result.stderr + error.message };
  } finally {
    for (const spy of spies) spy.mockRestore();
    vi.unstubAllEnvs();
  }
}
