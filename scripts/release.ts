// The released versions, taken from git history, for the compatibility tests and the benchmark.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

/** Every released commit, oldest first. Add a commit here when it is released. */
export const RELEASES = ["17023b5"] as const;

const CHECKOUT = resolve(import.meta.dirname, "..");

export interface Release {
  /** Holds the commit's files. Its `node_modules` is this checkout's, so the libraries are today's. */
  folder: string;
  remove(): void;
}

/** Unpacks a commit into a temporary folder. */
export function checkOutRelease(commit: string): Release {
  if (spawnSync("git", ["cat-file", "-e", `${commit}^{commit}`], { cwd: CHECKOUT }).status !== 0) {
    throw new Error(`The released commit ${commit} is missing. Use a full git clone, or run: git fetch --unshallow`);
  }
  const folder = mkdtempSync(join(tmpdir(), "ipim-release-"));
  const archive = execFileSync("git", ["archive", commit], { cwd: CHECKOUT, maxBuffer: 2 ** 28 });
  execFileSync("tar", ["-x", "-C", folder], { input: archive });
  symlinkSync(join(CHECKOUT, "node_modules"), join(folder, "node_modules"), "junction");
  return { folder, remove: () => rmSync(folder, { recursive: true }) };
}

/** The file that `wrangler deploy` uploads for a commit. `flags` go to wrangler. */
export function releasedBundle(commit: string, ...flags: string[]): string {
  const release = checkOutRelease(commit);
  try {
    const wrangler = join(CHECKOUT, "node_modules/wrangler/bin/wrangler.js");
    execFileSync(process.execPath, [wrangler, "deploy", "--dry-run", "--outdir", "out", ...flags], {
      cwd: release.folder,
      env: { ...process.env, WRANGLER_SEND_METRICS: "false" },
      stdio: "pipe",
    });
    return readFileSync(join(release.folder, "out/index.js"), "utf8").replace(/\/\/# sourceMappingURL=.*/, "");
  } finally {
    release.remove();
  }
}
