import { gzipSync } from "node:zlib";
import { wire } from "../connection.ts";
import { inspect } from "../inspector.ts";
import { median, repeat } from "../load.ts";
import { AS_CLIENT, addAccounts, BUNDLE, basic, fromAddress, GENERATED, type Server, startServer } from "../server.ts";
import { CLIENT_CREDENTIALS } from "./tokens.ts";

export const measureBundle = (): { kib: number; gzipKib: number } => ({
  kib: Buffer.byteLength(BUNDLE) / 1024,
  gzipKib: gzipSync(BUNDLE).length / 1024,
});

/** From an empty isolate to the first token: compile, evaluate, read the PEM, and ask local D1. */
export async function measureColdStart(starts: number): Promise<{ firstTokenMs: number; adminEvaluated: boolean }> {
  const times: number[] = [];
  let adminEvaluated = false;
  for (let start = 0; start < starts; start++) {
    await using server = await startServer({ wrapper: "cold" });
    await fetch(`${server.origin}/wake-d1`);
    const first = await repeat(
      server.origin,
      1,
      async (connection) => {
        const { head } = await connection.send(wire(server.tokenUrl, AS_CLIENT, CLIENT_CREDENTIALS));
        adminEvaluated ||= /^x-admin-evaluated: true/im.test(head);
      },
      1,
    );
    times.push(first.p50Ms);
    const admin = await fetch(`${server.issuer}/admin/api/openapi.json`);
    if (admin.headers.get("X-Admin-Evaluated") !== "true") throw new Error("The probe for admin code no longer works.");
  }
  return { firstTokenMs: median(times), adminEvaluated };
}

/** The JavaScript heap after a full collection, by the inspector. */
async function heapMib(server: Server): Promise<number> {
  using inspector = await inspect(server);
  // A snapshot begins with a full collection.
  await inspector.call("HeapProfiler.takeHeapSnapshot");
  return (await inspector.call<{ usedSize: number }>("Runtime.getHeapUsage")).usedSize / 2 ** 20;
}

/** The heap after each of these numbers of clients, each with its own address, has fetched a token and had it checked. */
export async function measureMemory(marks: number[]): Promise<{ callers: number; heapMib: number }[]> {
  await using server = await startServer({ inspect: true });
  await addAccounts(server, Math.max(...marks), { apiuser: true, hash: GENERATED.hash });
  const readings = [];
  let done = 0;
  for (const callers of marks) {
    await repeat(server.origin, callers - done, async (connection) => {
      const caller = done++;
      const headers = { ...basic(`account-${caller}`, GENERATED.secret), ...fromAddress(caller) };
      const { access_token } = JSON.parse(
        (await connection.send(wire(server.tokenUrl, headers, CLIENT_CREDENTIALS))).body,
      );
      await connection.send(wire(`${server.issuer}/rest/api/auth/check`, { Authorization: `Bearer ${access_token}` }));
    });
    readings.push({ callers, heapMib: await heapMib(server) });
  }
  return readings;
}
