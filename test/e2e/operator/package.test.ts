import { cpSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { createTestHarness } from "wrangler";
import { RELEASES } from "../../../scripts/release.ts";
import { startLiveServer } from "../../support/live-server.ts";
import { CHECKOUT, folder, must, requestToken, startDev } from "../../support/operator.ts";
import { startCloudflare } from "../support/cloudflare.ts";

const INSTALL = 600_000;

// The machine's own Node and npm settings, without what the test runner has put before them.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) =>
        /^(HOME|NPM_CONFIG_.*|npm_config_(registry|cache)|\w*_PROXY|NODE_EXTRA_CA_CERTS)$/i.test(name) &&
        !/prefix/i.test(name),
    ),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((directory) => !directory.includes("node_modules/.bin"))
    .join(delimiter),
  XDG_CONFIG_HOME: folder(),
};

const consumer = (verifier, hono) => `
import { Hono } from "hono";
import { ipimAuth } from "${hono}";
import { AuthError, createVerifier, type Identity } from "${verifier}";

const [issuer = "", token = ""] = (globalThis as unknown as { process: { argv: string[] } }).process.argv.slice(2);
const options = { issuer, audience: "ipim-core" };
const request = new Request("https://api.test/", { headers: { Authorization: "Bearer " + token } });
const identity: Identity = await createVerifier(options).verify(request);
// @ts-expect-error Passes only if the declarations are real.
const wrong: number = identity.nickname;
const app = new Hono().use(ipimAuth(options)).get("/", (c) => c.text("in"));
console.log(wrong, (await app.request(request)).status, (await app.request("/")).status, AuthError.name);
`;

/** Compiles the program above with strict types, and gives what it prints. */
async function runConsumer(options, issuer, ...entryPoints) {
  writeFileSync(join(options.cwd, "consumer.ts"), consumer(...entryPoints));
  const tsc = [process.execPath, join(CHECKOUT, "node_modules/typescript/bin/tsc")];
  await must([...tsc, "--strict", "--module", "nodenext", "--target", "es2024", "consumer.ts"], options);
  const { access_token } = (await requestToken(issuer, ["ipim-web", "secret"])).body;
  return must([process.execPath, "consumer.js", issuer, access_token], options);
}

const repository = folder();

/** A repository of the working tree as it stands, so that nothing is built in the checkout. */
beforeAll(async () => {
  const files = await must(["git", "ls-files", "--cached", "--others", "--exclude-standard"], { cwd: CHECKOUT, env });
  for (const file of files
    .trim()
    .split("\n")
    .filter((file) => existsSync(join(CHECKOUT, file)))) {
    cpSync(join(CHECKOUT, file), join(repository, file));
  }
  const git = (...args) =>
    must(["git", "-c", "user.name=test", "-c", "user.email=test@test", ...args], { cwd: repository });
  await git("init");
  await git("add", ".");
  await git("commit", "--message=Snapshot");
});

async function tarball() {
  const options = { cwd: repository, env };
  await must(["npm", "ci"], options);
  expect(existsSync(join(repository, "dist"))).toBe(false);
  const destination = folder();
  await must(["npm", "pack", "--pack-destination", destination], options);
  return join(destination, readdirSync(destination)[0]);
}

describe.each([
  ["npm pack", tarball],
  ["a git URL", () => `git+${pathToFileURL(repository)}`],
])("installed from %s", (_, source) => {
  const cwd = folder({ "package.json": '{ "type": "module" }', "notes.txt": "mine" });
  const options = { cwd, env };
  const installed = join(cwd, "node_modules/ipim-edge-auth");

  beforeAll(async () => {
    await must(["npm", "install", await source()], options);
    await must(["npx", "--no", "ipim-auth", "init", "."], options);
  }, INSTALL);

  test("the package holds what it needs and no more, and init keeps the folder's files", () => {
    const shipped = readdirSync(installed).filter((name) => !/^(README|LICEN[CS]E|node_modules)/.test(name));
    expect(shipped.sort()).toEqual(["bin", "dist", "docs", "migrations", "package.json", "wrangler.toml"]);
    expect(readFileSync(join(cwd, "notes.txt"), "utf8")).toBe("mine");
    expect(readFileSync(join(cwd, "package.json"), "utf8")).toContain("ipim-edge-auth");
  });

  test("dev serves a login and the admin API, and the verifier accepts its token, with types", async () => {
    const server = await startDev([], { ...options, command: ["npx", "--no", "--", "ipim-auth", "dev"] });
    const page = await fetch(/http\S+authorize\S+/.exec(server.stdout)[0]);
    expect([page.status, await page.text()]).toEqual([200, expect.stringContaining('type="password"')]);
    expect((await fetch(`${server.issuer}/admin/api/openapi.json`)).status).toBe(200);

    const printed = await runConsumer(options, server.issuer, "ipim-edge-auth/verifier", "ipim-edge-auth/hono");
    expect(printed).toMatch(/^ipim-web 200 401 _?AuthError\n$/);
    await server.stop();
  });

  test("deploy uploads separate modules that all load, with the wrangler.toml of the first release", async () => {
    const released = await must(["git", "show", `${RELEASES[0]}:wrangler.toml`], { cwd: CHECKOUT });
    const config = released
      .replace('"src/index.ts"', '"node_modules/ipim-edge-auth/dist/worker/index.js"')
      .replace('"migrations"', '"node_modules/ipim-edge-auth/migrations"');
    writeFileSync(join(cwd, "released.toml"), config);
    const cloudflare = await startCloudflare();
    onTestFinished(() => cloudflare.close());
    const deploy = ["npx", "--no", "--", "ipim-auth", "deploy", "--config", "released.toml"];
    await must(deploy, { cwd, env: { ...env, ...cloudflare.env } });
    expect(Object.keys(cloudflare.state.modules).length).toBeGreaterThan(10);
    for (const path of ["", "/health", "/reset", "/admin", "/admin/api/openapi.json"])
      expect((await fetch(cloudflare.issuer + path, { redirect: "manual" })).status, path).toBeLessThan(400);
  });

  test("plain wrangler's bundle evaluates zod only for the admin API", async () => {
    const build = ["deploy", "--dry-run", "--outdir", "out", "--metafile", "out/meta.json"];
    await must(["npx", "--no", "--", "wrangler", ...build], options);
    const { inputs } = JSON.parse(readFileSync(join(cwd, "out/meta.json"), "utf8"));
    const eager = new Set(["node_modules/ipim-edge-auth/dist/worker/index.js"]);
    for (const file of eager) {
      for (const { path, kind, external } of inputs[file].imports)
        if (kind !== "dynamic-import" && !external) eager.add(path);
    }
    const isZod = (path) => path.includes("/zod/");
    expect([Object.keys(inputs).some(isZod), [...eager].some(isZod)]).toEqual([true, false]);
  });
});

const PLAIN_WORKER = `
import { createVerifier } from "ipim-edge-auth-verifier";

export default {
  fetch(request, env) {
    const verifier = createVerifier({ issuer: env.ISSUER, audience: "ipim-core" });
    return verifier.verify(request).then((identity) => Response.json(identity), (error) => verifier.refuse(error, request));
  },
};
`;

describe("the verifier's own package", () => {
  const NAME = "ipim-edge-auth-verifier";
  const cwd = folder({
    "package.json": '{ "type": "module" }',
    "worker.js": PLAIN_WORKER,
    "wrangler.toml": 'name = "api"\nmain = "worker.js"\ncompatibility_date = "2026-12-01"',
  });
  const options = { cwd, env };
  const modules = join(cwd, "node_modules");
  let server = null;

  beforeAll(async () => {
    const destination = join(folder(), "not there yet");
    const pack = ["npm", "run", "-s", "pack:verifier", "--", "--pack-destination", destination];
    const printed = await must(pack, { cwd: CHECKOUT, env });
    await must(["npm", "install", join(destination, printed.trim())], options);
    server = await startLiveServer();
    return server.close;
  }, INSTALL);

  test("it installs with jose alone, in under 3 MB", () => {
    expect(readdirSync(modules).filter((name) => !name.startsWith("."))).toEqual([NAME, "jose"]);
    const sizes = readdirSync(modules, { recursive: true }).map((file) => statSync(join(modules, file)).size);
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(3_000_000);
  });

  test("it verifies a real token on workerd, without hono and without Node's modules", async () => {
    const workers = [{ configPath: join(cwd, "wrangler.toml"), vars: { ISSUER: server.issuer } }];
    const harness = createTestHarness({ workers });
    onTestFinished(() => harness.close());
    const { url } = await harness.listen();
    const { access_token } = (await requestToken(server.issuer, ["ipim-web", "secret"])).body;
    const send = (token) => fetch(url, { headers: { Authorization: `Bearer ${token}` } });
    expect(await (await send(access_token)).json()).toMatchObject({ nickname: "ipim-web", levelIds: [1, 2] });
    expect((await send(access_token.slice(0, -4))).status).toBe(401);
  });

  test.each(["4", "5"])("it verifies a real token on Node, with types, beside hono %s", async (major) => {
    await must(["npm", "install", `hono@${major}`], options);
    expect(await runConsumer(options, server.issuer, NAME, `${NAME}/hono`)).toMatch(/^ipim-web 200 401 _?AuthError\n$/);
  });
});
