import { setTimeout as sleep } from "node:timers/promises";
import { PATHS } from "../../model/paths.ts";
import { serveCallback } from "./callback.ts";
import { callLocal } from "./local-call.ts";

interface Health {
  status?: string;
  warnings?: string[];
  error_description?: string;
}

/** The address in the message that wrangler sends its parent once it listens. */
export function originFromMessage(message: unknown, secure: boolean): string | undefined {
  if (typeof message !== "string" || !message.includes("DEV_SERVER_READY")) return undefined;
  const { ip, port } = JSON.parse(message) as { ip: string; port: number };
  const host = ["0.0.0.0", "[::]", "*"].includes(ip) ? "127.0.0.1" : ip;
  return `${secure ? "https" : "http"}://${host}:${port}`;
}

/** Waits until the Worker itself answers, which is later than wrangler listens. Then says how to try it. */
export async function awaitGreeting(
  origin: string,
  hasDemo: boolean,
  stopped: AbortSignal,
): Promise<string | undefined> {
  while (!stopped.aborted) {
    const health = await callLocal<Health>(origin + PATHS.health, stopped).catch(() => undefined);
    if (health?.status === "ok") {
      const demo = hasDemo ? [demoSteps(origin, await serveCallback(origin, stopped))] : [];
      return `\n${[`ipim-edge-auth is ready at ${origin}${PATHS.home}`, ...demo, ...(health.warnings ?? [])].join("\n\n")}\n`;
    }
    if (health) return `\nThe server runs at ${origin}${PATHS.home}, but cannot serve. ${health.error_description}\n`;
    await sleep(500);
  }
  return undefined;
}

function demoSteps(origin: string, loginUrl: string): string {
  const curl = origin.startsWith("https:") ? "curl -k" : "curl";
  return `Sign in as editor / editor-password:
  ${loginUrl}

Get a token:
  ${curl} -u ipim-web:secret -d grant_type=client_credentials ${origin}${PATHS.token}

Administer it in the console, as admin / admin-password:
  ${origin}${PATHS.console}

Or with the command:
  export IPIM_AUTH_URL=${origin}${PATHS.home} IPIM_AUTH_USER=admin IPIM_AUTH_PASSWORD=admin-password`;
}
