import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CHECKOUT, COMMAND, cli, folder, start } from "../../support/operator.ts";

const read = (...path) => readFileSync(join(...path), "utf8");

test("init points the configuration at the installed package, under the chosen name", async () => {
  const cwd = folder();
  mkdirSync(join(cwd, "node_modules/ipim-edge-auth"), { recursive: true });
  expect((await cli(["init", "auth", "--name", "shop-auth"], { cwd })).code).toBe(0);
  expect(read(cwd, "auth/wrangler.toml").split("\n")).toEqual(
    expect.arrayContaining([
      'name = "shop-auth"',
      'database_name = "shop-auth"',
      'main = "../node_modules/ipim-edge-auth/dist/worker/index.js"',
      'migrations_dir = "../node_modules/ipim-edge-auth/migrations"',
      "preview_urls = false",
    ]),
  );
});

test("init keeps what is in the folder, and changes nothing the second time", async () => {
  const files = { "package.json": '{"name":"mine"}', "wrangler.jsonc": "{}", ".gitignore": "build\n.env*" };
  const cwd = folder(files);
  const { stdout } = await cli(["init", "."], { cwd });
  expect(stdout).toContain("Kept wrangler.jsonc");
  expect(stdout).toMatch(/npm install '?(git\+file:\/\/)?\//);
  expect(readdirSync(cwd).sort()).toEqual(Object.keys(files).sort());
  expect(read(cwd, "package.json")).toBe(files["package.json"]);
  const ignored = read(cwd, ".gitignore");
  expect(ignored).toMatch(/^build\n\.env\*\nnode_modules\/\n/);
  await cli(["init", "."], { cwd });
  expect(read(cwd, ".gitignore")).toBe(ignored);
});

test("init refuses a name that Cloudflare would, and writes nothing", async () => {
  const cwd = folder();
  expect((await cli(["init", ".", "--name", 'a"b'], { cwd })).code).toBe(2);
  expect(readdirSync(cwd)).toEqual([]);
});

test("on too old a Node the command names the version in engines", async () => {
  const needed = JSON.parse(read(CHECKOUT, "package.json")).engines.node.replace(">=", "");
  const oldNode = 'data:text/javascript,Object.defineProperty(process.versions, "node", { value: "22.9.0" })';
  const [node, script] = COMMAND;
  expect(await start([node, "--import", oldNode, script, "--help"]).ended).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining(`needs Node ${needed} or later, and this is Node 22.9.0`),
  });
});
