// Loopback servers and processes for the resource-server tests.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { expect } from "vitest";

export const SUPPLY = { "iPIM-User": "ipim-supply", "iPIM-Pass": "supply-secret" };

export const bearer = (token) => ({ Authorization: `Bearer ${token}` });

export async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => {
    server.closeAllConnections?.();
    return new Promise((resolve) => server.close(resolve));
  };
  return { port: server.address().port, close };
}

export async function freePorts(count) {
  const probes = await Promise.all(Array.from({ length: count }, () => listen(createServer())));
  await Promise.all(probes.map(({ close }) => close()));
  return probes.map(({ port }) => port);
}

export const isListening = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1");
    socket.on("error", () => resolve(false));
    socket.on("connect", () => resolve(Boolean(socket.destroy())));
  });

export function run(command, args, env = {}) {
  const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  const exited = once(child, "close").then(([code]) => code);
  const chunks = [];
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => chunks.push(chunk));
  function stop() {
    child.kill();
    return exited;
  }
  return { output: () => Buffer.concat(chunks).toString(), exited, stop };
}

/** The reply of the token endpoint. By default `ipim-supply` asks for itself. */
export async function requestTokens({ issuer }, form = {}, headers = {}) {
  const defaults = { grant_type: "client_credentials", client_id: "ipim-supply", client_secret: "supply-secret" };
  const body = new URLSearchParams({ ...defaults, ...form });
  const response = await fetch(`${issuer}/rest/api/oauth2/token`, { method: "POST", headers, body });
  expect(response.status).toBe(200);
  return response.json();
}

export const accessToken = async (...args) => (await requestTokens(...args)).access_token;

export const AS_WEB = { client_id: "ipim-web", client_secret: "secret" };
export const AS_PORTAL = { client_id: "ipim-portal", client_secret: "portal-secret" };
