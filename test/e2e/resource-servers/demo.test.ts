import { exec } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test, vi } from "vitest";
import { typed, userAgent } from "../../support/user-agent.ts";
import { freePorts, isListening, listen, run } from "../support/loopback.ts";

function startDemo([server, portal, api]) {
  const folder = mkdtempSync(join(tmpdir(), "demo-"));
  const flags = ["--server-port", server, "--portal-port", portal, "--api-port", api, "--persist-to", folder];
  const demo = run(process.execPath, ["examples/demo.ts", ...flags.map(String)]);
  onTestFinished(async () => {
    await demo.stop();
    rmSync(folder, { recursive: true, maxRetries: 5 });
  });
  return demo;
}

test("the demo starts all three with the demo data, its steps for the move work as printed, and it stops all three", async () => {
  const ports = await freePorts(3);
  const demo = startDemo(ports);
  await vi.waitFor(() => expect(demo.output()).toContain("The demo is ready"), { timeout: 100_000, interval: 250 });

  const portal = `http://127.0.0.1:${ports[1]}/`;
  const { open } = userAgent(fetch);
  const login = await open((await open(portal)).location);
  await open((await login.submit(typed({ nickname: "editor", password: "editor-password" }))).location);
  expect((await open(portal)).html).toContain("Oak chair");

  const steps = demo
    .output()
    .split("A stand-in for iPIM")[1]
    .match(/^ {2}(export|npm|token=|curl).*/gm);
  const { stdout } = await promisify(exec)(steps.join("\n"));
  expect(stdout).toMatch(/2 created.*"stand-in for iPIM".*Oak chair.*"readBy":"stock-feed"/s);

  expect(await demo.stop()).toBe(0);
  const listening = () => Promise.all(ports.map(isListening));
  await vi.waitFor(async () => expect(await listening()).toEqual([false, false, false]), { timeout: 15_000 });
});

test("a port that is taken is named, and nothing is started", async () => {
  const taken = await listen(createServer());
  onTestFinished(taken.close);
  const [server, api] = await freePorts(2);
  const demo = startDemo([server, taken.port, api]);
  expect(await demo.exited).toBe(1);
  expect(demo.output()).toMatch(new RegExp(`^Port ${taken.port} is not free.*--portal-port`));
  expect(await isListening(server)).toBe(false);
});
