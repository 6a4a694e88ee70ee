// The linter holds the order of the layers and finds cycles between files. This finds those between folders.
import { globSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";

const importsOf = (file) =>
  [...readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g)].map(([, to]) => join(dirname(file), to));

/** An import as an edge between the two entries, files or folders, of the lowest folder that holds both ends. */
function siblings(from, to) {
  const ends = [from.split("/"), to.split("/")];
  const depth = ends[0].findIndex((part, index) => part !== ends[1][index]);
  return ends.map((parts) => parts.slice(0, depth + 1).join("/"));
}

test("no import cycle runs between sibling folders", () => {
  const all = globSync("src/**/*.{ts,tsx}").flatMap((file) => importsOf(file).map((to) => siblings(file, to)));
  expect(all).toContainEqual(["src/services", "src/store"]);
  // Take away every edge that starts where none arrives, or ends where none leaves. Only cycles survive that.
  let edges = all;
  for (let count = -1; count !== edges.length; ) {
    count = edges.length;
    const [starts, ends] = [new Set(edges.map(([from]) => from)), new Set(edges.map(([, to]) => to))];
    edges = edges.filter(([from, to]) => ends.has(from) && starts.has(to));
  }
  expect([...new Set(edges.map((edge) => edge.join(" -> ")))]).toEqual([]);
});

test("the root of the source holds the Worker and its table of routes", () => {
  expect(readdirSync("src").filter((name) => name.includes("."))).toEqual(["index.ts", "routes.ts"]);
});
