// What a program written against a release relies on is still there.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { checkOutRelease, RELEASES } from "../../scripts/release.ts";
import { createVerifier } from "../../src/verifier/index.ts";
import { ISSUER, ok, startDeployment, withPassword } from "./deployment.ts";

const read = (...path) => readFileSync(join(...path), "utf8");
const node = (args, cwd) => execFileSync(process.execPath, args, { cwd, encoding: "utf8" });

/** Every value in a JSON document, with its path. A list counts as a set. */
const factsOf = (value, path = "") =>
  value && typeof value === "object"
    ? Object.entries(value).flatMap(([key, inner]) => factsOf(inner, Array.isArray(value) ? path : `${path}/${key}`))
    : [`${path} = ${value}`];

function expectKept(released, today) {
  const kept = new Set(factsOf(today));
  expect(factsOf(released)).not.toEqual([]);
  expect(factsOf(released).filter((fact) => !kept.has(fact))).toEqual([]);
}

describe.each(RELEASES)("release %s", (commit) => {
  const release = checkOutRelease(commit);
  const { folder } = release;
  afterAll(release.remove);

  test("its migrations are unchanged, and every later one sorts after them", () => {
    const names = readdirSync(join(folder, "migrations")).sort();
    expect(readdirSync("migrations").sort().slice(0, names.length)).toEqual(names);
    for (const name of names) expect(read("migrations", name), name).toBe(read(folder, "migrations", name));
  });

  test("the package keeps its entry points, files and npm scripts", () => {
    const [released, today] = [folder, "."].map((root) => {
      const { name, bin, exports, files, scripts } = JSON.parse(read(root, "package.json"));
      return { name, bin, exports, files, scripts: Object.keys(scripts).filter((script) => !script.startsWith("pre")) };
    });
    expectKept(released, today);
  });

  test("every exported value and type is still exported, and takes what it took", () => {
    const lines = ["index", "hono"].flatMap((entry) => {
      const source = read(folder, `src/verifier/${entry}.ts`);
      const exported = [...source.matchAll(/^export (?:type )?\{([^}]+)\}|^export (?:function|interface) (\w+)/gm)];
      const names = exported.flatMap(
        ([, list, name]) => name ?? list.split(",").map((item) => item.trim().split(" ").at(-1)),
      );
      expect(names).toContain("Identity");
      const from = JSON.stringify(resolve(`src/verifier/${entry}.ts`));
      return names.map((name) => `export { ${name} as ${entry}${name} } from ${from};`);
    });
    const program = `
      import type * as Released from "./src/verifier/index.ts";
      import * as today from ${JSON.stringify(resolve("src/verifier/index.ts"))};
      export const values: typeof Released = today;`;
    writeFileSync(join(folder, "program.ts"), [...lines, program].join("\n"));
    const config = {
      extends: "./tsconfig.json",
      compilerOptions: { verbatimModuleSyntax: false },
      include: ["program.ts"],
    };
    writeFileSync(join(folder, "program.json"), JSON.stringify(config));
    expect(() =>
      execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "program.json"], {
        cwd: folder,
        stdio: ["ignore", 2, 2],
      }),
    ).not.toThrow();
  });

  test("every command keeps its flags and arguments, and needs no new one", () => {
    const printer = pathToFileURL("test/release/print-commands.ts").href;
    const [released, today] = [folder, "."].map((cwd) =>
      JSON.parse(node(["--import", printer, "src/cli/main.ts"], cwd)),
    );
    expect(Object.keys(released)).toContain("ipim-auth users import");
    for (const [name, command] of Object.entries(released)) {
      expect(today[name]?.flags, name).toEqual(expect.arrayContaining(command.flags));
      expect(today[name].arguments, name).toBeGreaterThanOrEqual(command.arguments);
      expect(command.needs, name).toEqual(expect.arrayContaining(today[name].needs));
    }
  });

  describe("over HTTP", () => {
    let deployment = null;
    beforeAll(async () => {
      deployment = await startDeployment(release);
      await deployment.today.migrate();
    });
    afterAll(() => deployment?.harness.close());
    const fromBoth = (path) => Promise.all([ok(deployment.released.json(path)), ok(deployment.today.json(path))]);

    test("discovery keeps its endpoints and what it supports", async () => {
      expectKept(...(await fromBoth("/.well-known/openid-configuration")));
    });

    test("the admin API keeps its routes, parameters and fields", async () => {
      const namesIn = ({ paths, components }) => ({
        routes: Object.entries(paths).flatMap(([path, methods]) =>
          Object.entries(methods).flatMap(([method, { parameters = [] }]) =>
            ["", ...parameters.map(({ name }) => name)].map((name) => `${method} ${path} ${name}`),
          ),
        ),
        fields: factsOf(components.schemas).flatMap((fact) => /^.*\/properties\/\w+/.exec(fact) ?? []),
      });
      expectKept(...(await fromBoth("/admin/api/openapi.json")).map(namesIn));
    });

    test("the released verifier works with today's server, and today's with the released server", async () => {
      const released = await import(join(folder, "src/verifier/index.ts"));
      for (const [create, server] of [
        [released.createVerifier, deployment.today],
        [createVerifier, deployment.released],
      ]) {
        const service = { fetch: ({ url, headers }) => server.fetch(url, { headers: [...headers] }) };
        const { access_token } = await ok(server.token(["ipim-web", "secret"], "client_credentials"));
        for (const live of [false, true]) {
          const verifier = create({ issuer: ISSUER, audience: "ipim-core", service, live });
          for (const credential of [{ Authorization: `Bearer ${access_token}` }, withPassword("ipim-web", "secret")]) {
            const request = new Request("https://api.test/", { headers: { ...credential, "iPIM-ClientLevelId": "2" } });
            expect(await verifier.verify(request)).toMatchObject({ nickname: "ipim-web", tenantId: 1, levelId: 2 });
          }
        }
      }
    });
  });
});
