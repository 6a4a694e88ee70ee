// Builds dist/ for the package ipim-edge-auth.
import { rmSync } from "node:fs";
import { buildVerifier, bundle } from "./bundle.mjs";

rmSync("dist", { recursive: true, force: true });

await Promise.all([
  bundle("node", ["src/cli/main.ts"], "dist/cli"),
  bundle("neutral", ["src/index.ts"], "dist/worker"),
  buildVerifier("dist"),
]);
