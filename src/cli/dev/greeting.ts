import http from "node:http";
import https from "node:https";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { PATHS } from "../../model/paths.ts";

interface Health {
  status?: string;
  error_description?: string;
}

/** The address in the message that wrangler sends its parent once it listens. */
export function originFromMessage(message: unknown, secure: boolean): string | undefined {
  if (typeof message !== "string" || !message.includes("DEV_SERVER_READY")) return undefined;
  const { ip, port } = JSON.parse(message) as { ip: string; port: number };
  const host = ["0.0.0.0", "[::]", "*"].includes(ip) ? "127.0.0.1" : ip;
  return `${secure ? "https" : "http"}://${host}:${port}`;
}

/** Not `fetch`, which cannot accept the self-signed certificate of `--local-protocol https`. */
function askHealth(origin: string, signal: AbortSignal): Promise<Health> {
  const { get } = origin.startsWith("https:") ? https : http;
  return new Promise((resolve, reject) => {
    get(origin + PATHS.health, { rejectUnauthorized: false, agent: false, signal }, (response) =>
      resolve(json(response) as Promise<Health>),
    ).on("error", reject);
  });
}

/** Waits until the Worker itself answers, which is later than wrangler listens. Then says how to try it. */
export async function greet(origin: string, hasDemo: boolean, stopped: AbortSignal): Promise<void> {
  while (!stopped.aborted) {
    const health = await askHealth(origin, stopped).catch(() => undefined);
    if (health) return console.log(greeting(origin, health, hasDemo));
    await sleep(500);
  }
}

function greeting(origin: string, health: Health, hasDemo: boolean): string {
  if (health.status !== "ok") return `\nThe server runs, but cannot serve. ${health.error_description}\n`;
  const ready = `\nipim-edge-auth is ready at ${origin}${PATHS.home}\n`;
  if (!hasDemo) return ready;
  const curl = origin.startsWith("https:") ? "curl -k" : "curl";
  return `${ready}
Sign in as editor / editor-password:
  ${origin}${PATHS.authorize}?response_type=code&client_id=ipim-portal&scope=client:1

Get a token:
  ${curl} -u ipim-web:secret -d grant_type=client_credentials ${origin}${PATHS.token}

Administer it:
  export IPIM_AUTH_URL=${origin}${PATHS.home} IPIM_AUTH_USER=admin IPIM_AUTH_PASSWORD=admin-password
`;
}
