import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { convertV4MiniflareOptions, Miniflare, type V4WorkerOptions } from "miniflare";
import { unstable_readConfig } from "wrangler";
import { buildModules } from "../src/cli/deploy/build.ts";
import { onServerCore } from "./cores.ts";

process.env.WRANGLER_SEND_METRICS = "false";
process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";

export const CONFIG = unstable_readConfig({ config: "wrangler.toml" });

/** A Worker's code by file name. The first is the entry. */
export type Modules = Record<string, string>;

async function builtBy(build: (folder: string) => unknown): Promise<Modules> {
  const folder = mkdtempSync(join(tmpdir(), "ipim-bench-"));
  try {
    await build(folder);
    const read = (name: string): string =>
      readFileSync(join(folder, name), "utf8").replace(/\/\/# sourceMappingURL=.*/, "");
    const others = readdirSync(folder).filter((name) => name.endsWith(".js") && name !== "index.js");
    return { "server.js": read("index.js"), ...Object.fromEntries(others.map((name) => [name, read(name)])) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The modules that `ipim-auth deploy` uploads. */
export const deployedModules = ({ minify = true } = {}): Promise<Modules> =>
  builtBy((folder) => buildModules("src/index.ts", folder, minify));

/** The one file that plain `wrangler deploy` uploads. */
export const wranglerBundle = (): Promise<Modules> =>
  builtBy((folder) => {
    const args = ["node_modules/wrangler/bin/wrangler.js", "deploy", "--dry-run", "--outdir", folder];
    execFileSync(process.execPath, args, { stdio: "pipe" });
  });

/** One of the Workers in `bench/workers`, bundled. */
export function benchWorker(name: string): string {
  const options = { bundle: true, format: "esm", write: false, keepNames: true } as const;
  const { outputFiles } = buildSync({
    ...options,
    entryPoints: [`bench/workers/${name}.js`],
    external: ["node:*", "./server.js"],
  });
  return outputFiles[0]?.text ?? "";
}

export interface Workerd extends AsyncDisposable {
  origin: string;
  /** Further isolates of the same Worker over the same storage, which have not served a request yet. */
  spareOrigins: string[];
  miniflare: Miniflare;
}

/** Runs the modules on workerd's own socket. `wrangler dev` has a proxy that would be the limit. */
export async function startWorkerd(
  modules: Modules,
  options: Partial<V4WorkerOptions> = {},
  { inspect = false, spares = 0 } = {},
): Promise<Workerd> {
  const names = ["measured", ...Array.from({ length: spares }, (_, index) => `spare-${index}`)];
  return onServerCore(async () => {
    const miniflare = new Miniflare(
      convertV4MiniflareOptions({
        workers: names.map((name) => ({
          ...options,
          name,
          modules: Object.entries(modules).map(([path, contents]) => ({ type: "ESModule", path, contents })),
          compatibilityDate: CONFIG.compatibility_date,
          compatibilityFlags: CONFIG.compatibility_flags,
          unsafeDirectSockets: [{ host: "127.0.0.1", port: 0 }],
          unsafeInspectorProxy: inspect,
        })),
        cf: false,
        inspectorPort: inspect ? 0 : undefined,
        // The cron trigger reports each run, which is no news here.
        handleStructuredLogs: ({ level, message }) => void (level === "info" || console.error(message)),
      }),
    );
    const urls = await Promise.all(names.map((name) => miniflare.unsafeGetDirectURL(name)));
    const [origin = "", ...spareOrigins] = urls.map((url) => url.origin);
    return { origin, spareOrigins, miniflare, [Symbol.asyncDispose]: () => miniflare.dispose() };
  });
}
