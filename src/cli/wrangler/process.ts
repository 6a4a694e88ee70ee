import { type ChildProcess, type StdioOptions, spawn } from "node:child_process";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { dirname, join } from "node:path";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

const wranglerScript = (): string =>
  join(dirname(createRequire(import.meta.url).resolve("wrangler/package.json")), "bin", "wrangler.js");

export interface WranglerProcess {
  child: ChildProcess;
  /** The exit code as a shell would report it. Never 0 after a signal, so no further step follows one. */
  exited: Promise<number>;
}

/** Starts the wrangler that this package depends on, without a shell. A signal to this process stops it too. */
export function startWrangler(args: string[], stdio: StdioOptions, env: NodeJS.ProcessEnv = {}): WranglerProcess {
  const child = spawn(process.execPath, [wranglerScript(), ...args], {
    stdio,
    // The banner asks the npm registry for updates, which cannot apply to a pinned wrangler.
    env: { WRANGLER_HIDE_BANNER: "true", ...process.env, ...env },
  });
  let stoppedBy: NodeJS.Signals | undefined;
  function stop(signal: NodeJS.Signals): void {
    stoppedBy = signal;
    // wrangler's launcher hands on only SIGINT and SIGTERM, and would die alone of a SIGHUP.
    child.kill(signal === "SIGINT" ? signal : "SIGTERM");
  }
  for (const signal of SIGNALS) process.on(signal, stop);
  const exited = new Promise<number>((resolve, reject) => {
    child.once("error", reject);
    child.once("close", (code, own) => {
      const signal = stoppedBy ?? own;
      resolve(signal ? 128 + constants.signals[signal] : (code ?? 1));
    });
  }).finally(() => {
    for (const signal of SIGNALS) process.off(signal, stop);
  });
  return { child, exited };
}
