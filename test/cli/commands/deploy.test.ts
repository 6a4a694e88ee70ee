import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT, cli, deploymentFolder, folder } from "../../support/operator.ts";

const rehearse = (cwd) => cli(["deploy", "--dry-run"], { cwd });

test("a setting that changes the build leaves the build to wrangler, and says so", async () => {
  const { code, stderr } = await rehearse(deploymentFolder({}, '[define]\nMINE = "1"\n'));
  expect([code, stderr]).toEqual([0, expect.stringContaining('Because of "define" in the configuration')]);
});

test("a Worker of the operator's own around ours is built by wrangler, with all that wrangler can import", async () => {
  const { code, stderr } = await rehearse(
    folder({
      "page.html": "<p>Mine</p>",
      "mine.js": `import page from "./page.html";
        import server from ${JSON.stringify(join(CHECKOUT, "src/index.ts"))};
        export default { ...server, email: () => page };`,
      "wrangler.toml": `name = "mine"
        main = "mine.js"
        compatibility_date = "2026-12-01"
        d1_databases = [{ binding = "DB", database_name = "mine" }]`,
    }),
  );
  expect([code, stderr]).toEqual([0, expect.stringContaining('Because of "main" in the configuration')]);
});
