#!/usr/bin/env node
// Written so that an old Node can parse it, and with no import before the check.
const NEEDED = "22.19.0";

if (process.versions.node.localeCompare(NEEDED, "en", { numeric: true }) < 0) {
  console.error(`ipim-auth needs Node ${NEEDED} or later, and this is Node ${process.versions.node}.`);
  console.error("Upgrade Node, or run `npx ipim-auth` in the folder where it is installed, which has a newer one.");
  process.exitCode = 1;
} else {
  import("node:fs").then(({ existsSync }) => {
    // Only a checkout has the source, and there a build could be stale.
    const source = new URL("../src/cli/main.ts", import.meta.url);
    return import(existsSync(source) ? source.href : "../dist/cli/main.js");
  });
}
