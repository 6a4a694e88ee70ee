// Runs the ipim-auth command as an operator does, in a temporary folder and with none of this machine's settings.
import { spawn } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { afterAll } from "vitest";

export const CHECKOUT = resolve(import.meta.dirname, "../..");
export const COMMAND = [process.execPath, join(CHECKOUT, "bin/ipim-auth.js")];
export const WRANGLER = [process.execPath, join(CHECKOUT, "node_modules/wrangler/bin/wrangler.js")];

const root = mkdtempSync(join(tmpdir(), "ipim-auth-test-"));
const running = new Set();

afterAll(async () => {
  await Promise.all([...running].map((process) => process.stop()));
  rmSync(root, { recursive: true, force: true });
});

export function folder(files = {}) {
  const directory = mkdtempSync(join(root, "folder-"));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(directory, name), content);
  return directory;
}

/** A deployment folder whose Worker is the checkout's source. */
export function deploymentFolder(files = {}, moreConfig = "", topLevel = "") {
  const config = readFileSync(join(CHECKOUT, "wrangler.toml"), "utf8").replace(
    /^(main|migrations_dir) = "(.*)"$/gm,
    (_, key, path) => `${key} = ${JSON.stringify(join(CHECKOUT, path))}`,
  );
  return folder({ "wrangler.toml": topLevel + config + moreConfig, ...files });
}

const BARE_ENV = {
  PATH: process.env.PATH,
  HOME: folder(),
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_HIDE_BANNER: "true",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  // No server can listen on port 0, so a call that no stand-in expects goes nowhere.
  CLOUDFLARE_API_BASE_URL: "http://127.0.0.1:0",
};

export function start([program, ...args], { cwd = root, env } = {}) {
  const child = spawn(program, args, { cwd, env: { ...BARE_ENV, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  const started = { child, stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].setEncoding("utf8").on("data", (text) => (started[name] += text));
  started.ended = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code) => resolve({ code, stdout: started.stdout, stderr: started.stderr }));
  }).finally(() => running.delete(started));
  started.stop = (signal = "SIGTERM") => {
    child.kill(signal);
    return started.ended;
  };
  running.add(started);
  return started;
}

export const cli = (args, options) => start([...COMMAND, ...args], options).ended;

/** For a step that has to work. Gives its standard output. */
export async function must(command, options) {
  const { code, stdout, stderr } = await start(command, options).ended;
  if (code !== 0) throw new Error(`${command.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

export const FREE_PORTS = ["--port", "0", "--inspector-port", "0", "--ip", "127.0.0.1"];

/** Starts a development server, and waits for its greeting. */
export async function startDev(flags, { command = [...COMMAND, "dev"], ...options }) {
  const server = start([...command, ...FREE_PORTS, ...flags], options);
  await new Promise((resolve, reject) => {
    server.child.stdout.on("data", () => /is ready at|cannot serve/.test(server.stdout) && resolve());
    server.ended.then(({ stdout, stderr }) => reject(new Error(`The server ended:\n${stdout}${stderr}`)), reject);
  });
  server.issuer = `${/ at (\S+)\/iPIM/.exec(server.stdout)[1]}/iPIM`;
  return server;
}

export async function call(url, init) {
  const response = await fetch(url, init);
  return { status: response.status, body: await response.json() };
}

export const requestToken = (issuer, [id, secret], form = { grant_type: "client_credentials" }) =>
  call(`${issuer}/rest/api/oauth2/token`, {
    method: "POST",
    body: new URLSearchParams({ client_id: id, client_secret: secret, ...form }),
  });

export const checkToken = (issuer, token) =>
  call(`${issuer}/rest/api/auth/check`, { headers: { Authorization: `Bearer ${token}` } });

export const checkPassword = (issuer, nickname, password) =>
  call(`${issuer}/rest/api/auth/check?permission=ipim-auth.admin`, {
    headers: { "iPIM-User": nickname, "iPIM-Pass": password },
  });

/** The NAME=value lines that `deploy` and `recover-admin` print. */
export const printedSettings = (stdout) =>
  Object.fromEntries([...stdout.matchAll(/^(\w+)=(.*)$/gm)].map((m) => m.slice(1)));
