// Servers and processes on loopback.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect, createServer } from "node:net";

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
