// Runs the server, the products API, the portal and a stand-in iPIM until Ctrl+C, or until one of them ends.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { standInIpim } from "./ipim/stand-in.ts";

const START_SECONDS = 120;

const { values: flags } = parseArgs({
  options: {
    "server-port": { type: "string", default: "8787" },
    // The demo client may return from a sign-out to this port only.
    "portal-port": { type: "string", default: "8788" },
    "api-port": { type: "string", default: "8789" },
    "persist-to": { type: "string" },
  },
});
const ports = { server: flags["server-port"], portal: flags["portal-port"], api: flags["api-port"] };
const issuer = `http://127.0.0.1:${ports.server}/iPIM`;
const portal = `http://127.0.0.1:${ports.portal}/`;
const api = `http://127.0.0.1:${ports.api}`;

// On any free port, and never a reason for the demo to stay.
const standIn = createServer(standInIpim).listen(0, "127.0.0.1").unref();
await once(standIn, "listening");
const ipim = `http://127.0.0.1:${(standIn.address() as AddressInfo).port}/iPIM`;

const children: ChildProcess[] = [];
let stopping = false;

function stop(problem?: string): void {
  if (stopping) return;
  stopping = true;
  if (problem) console.error(problem);
  process.exitCode = problem ? 1 : 0;
  standIn.closeAllConnections();
  for (const child of children) child.kill();
}

function start(name: keyof typeof ports, script: string, ...args: string[]): void {
  // Inspector port 0 is any free one. Three wranglers that start together would all pick the same default.
  const listen = ["--ip", "127.0.0.1", "--port", ports[name], "--inspector-port", "0"];
  const command = [join(import.meta.dirname, "..", script), "dev", ...listen, "--log-level", "warn", ...args];
  const child = spawn(process.execPath, command, { stdio: ["ignore", "inherit", "inherit"] });
  child.on("exit", () => stop(`The ${name} has stopped, so the demo ends.`));
  children.push(child);
}

function startExample(name: keyof typeof ports, folder: string): void {
  const config = join(import.meta.dirname, folder, "wrangler.toml");
  const vars = ["--var", `ISSUER:${issuer}`, "--var", `API_URL:${api}`];
  start(name, "node_modules/wrangler/bin/wrangler.js", "--config", config, ...vars);
}

async function checkPort(name: string, port: string): Promise<void> {
  try {
    const probe = createServer().listen(Number(port), "127.0.0.1");
    await once(probe, "listening");
    await once(probe.close(), "close");
  } catch {
    stop(`Port ${port} is not free. Stop what is using it, or run: npm run demo -- --${name}-port <port>`);
  }
}

async function waitFor(url: string, status: number): Promise<void> {
  const deadline = Date.now() + START_SECONDS * 1000;
  while (!stopping) {
    const response = await fetch(url, { redirect: "manual", signal: AbortSignal.timeout(5000) }).catch(() => undefined);
    await response?.body?.cancel();
    if (response?.status === status) return;
    if (Date.now() > deadline) stop(`${url} was not ready within ${START_SECONDS} seconds.`);
    await sleep(250);
  }
}

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => stop());
for (const [name, port] of Object.entries(ports)) await checkPort(name, port);

if (!stopping) {
  const besideIpim = ["--var", `IPIM_URL:${ipim}`, "--var", "IPIM_GATEWAY:true"];
  start(
    "server",
    "src/cli/main.ts",
    ...besideIpim,
    ...(flags["persist-to"] ? ["--persist-to", flags["persist-to"]] : []),
  );
  startExample("api", "products");
  startExample("portal", "portal");
}
await waitFor(`${issuer}/health`, 200);
await waitFor(`${api}/products`, 401);
await waitFor(portal, 303);

if (!stopping) {
  console.log(`
The demo is ready. Ctrl+C stops it.

  Portal  ${portal}  Sign in as editor, password editor-password
  API     curl -H 'iPIM-User: ipim-supply' -H 'iPIM-Pass: supply-secret' ${api}/products
  Issuer  ${issuer}

A stand-in for iPIM runs at ${ipim}. To move its accounts here:

  export IPIM_AUTH_URL=${issuer} IPIM_AUTH_USER=admin IPIM_AUTH_PASSWORD=admin-password
  npm run -s cli -- users import examples/ipim/users.csv --passwords-from-ipim --keep-for-ipim

Then jmueller signs in to the portal with the password grün7, and a token opens the stand-in's API:

  token=$(curl -s -u stock-feed:feed-secret -d grant_type=client_credentials ${issuer}/rest/api/oauth2/token | cut -d'"' -f4)
  curl -H "Authorization: Bearer $token" ${issuer}/rest/api/products
`);
}
