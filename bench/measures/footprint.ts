import { gzipSync } from "node:zlib";
import { wire } from "../connection.ts";
import { inspect } from "../inspector.ts";
import { median, repeat } from "../load.ts";
import { AS_CLIENT, addAccounts, basic, fromAddress, GENERATED, MODULES, type Server, startServer } from "../server.ts";
import { type Modules, wranglerBundle } from "../workerd.ts";
import { baselineModules } from "./distance.ts";
import { CLIENT_CREDENTIALS } from "./tokens.ts";

export function measureBundle(): { kib: number; gzipKib: number } {
  const code = Object.values(MODULES).join("");
  return { kib: Buffer.byteLength(code) / 1024, gzipKib: gzipSync(code).length / 1024 };
}

/** From an empty isolate of a new workerd to the first token: compile, evaluate, read the PEM, and ask local D1. */
async function coldStart(modules: Modules): Promise<{ ms: number; adminEvaluated: boolean }> {
  await using server = await startServer({ wrapper: "cold", modules });
  await fetch(`${server.origin}/wake-d1`);
  let adminEvaluated = false;
  const first = await repeat(
    server.origin,
    1,
    async (connection) => {
      const { head } = await connection.send(wire(server.tokenUrl, AS_CLIENT, CLIENT_CREDENTIALS));
      adminEvaluated = /^x-admin-evaluated: true/im.test(head);
    },
    1,
  );
  const admin = await fetch(`${server.issuer}/admin/api/openapi.json`);
  if (admin.headers.get("X-Admin-Evaluated") !== "true") throw new Error("The probe for admin code no longer works.");
  return { ms: first.p50Ms, adminEvaluated };
}

/** The server as `ipim-auth deploy` uploads it, as plain wrangler does, and the baseline, in turn. */
export async function measureColdStart(
  starts: number,
): Promise<{ firstTokenMs: number; oneFileMs: number; baselineMs: number; adminEvaluated: boolean }> {
  const [oneFile, baseline] = [await wranglerBundle(), baselineModules()];
  const rounds = [];
  while (rounds.length < starts) {
    rounds.push({
      ours: await coldStart(MODULES),
      oneFile: await coldStart(oneFile),
      baseline: await coldStart(baseline),
    });
  }
  return {
    firstTokenMs: median(rounds.map((round) => round.ours.ms)),
    oneFileMs: median(rounds.map((round) => round.oneFile.ms)),
    baselineMs: median(rounds.map((round) => round.baseline.ms)),
    adminEvaluated: rounds.some((round) => round.ours.adminEvaluated || round.oneFile.adminEvaluated),
  };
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
