import { build } from "esbuild";
import { expect, test } from "vitest";

test("what a cold isolate evaluates before its first token holds no admin code, no page and no library but three", async () => {
  const { metafile } = await build({
    entryPoints: ["src/index.ts"],
    bundle: true,
    write: false,
    metafile: true,
    format: "esm",
    packages: "external",
  });
  const evaluated = new Set(["src/index.ts"]);
  for (const file of evaluated) {
    for (const { path, kind } of metafile.inputs[file]?.imports ?? [])
      if (kind !== "dynamic-import") evaluated.add(path);
  }
  const libraries = [...evaluated].filter((path) => !/^(src\/|node:)/.test(path)).map((path) => path.split("/")[0]);
  expect([...new Set(libraries)].sort()).toEqual(["hono", "ipaddr.js", "jose"]);
  const lazy = /^src\/(endpoints\/(admin|console|account|providers|login|browser)|services\/(admin|providers)|pages)\//;
  expect([...evaluated].filter((path) => lazy.test(path))).toEqual([]);
});
