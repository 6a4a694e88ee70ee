import { fork } from "node:child_process";
import type { KeyObject } from "node:crypto";
import { once } from "node:events";
import { jwtVerify } from "jose";
import { wire } from "../connection.ts";
import { onServerCore } from "../cores.ts";
import { type Comparison, compare, type Schedule, type Workload } from "../load.ts";
import { type Alg, AS_CLIENT, basic, CLIENT, GENERATED, KEYS, PASSWORD, SCOPE, startServer } from "../server.ts";
import { benchWorker, startWorkerd } from "../workerd.ts";

export const CLIENT_CREDENTIALS = { grant_type: "client_credentials", scope: SCOPE };

/** Keeps every 25th token reply, and verifies those after the round: signature, type, audience, scope, and no repeats. */
export function tokenChecker(publicKey: KeyObject): { keep(body: string): void; validate(): Promise<void> } {
  const kept: string[] = [];
  let seen = 0;
  return {
    keep: (body) => void (seen++ % 25 === 0 && kept.push(body)),
    async validate() {
      const ids = new Set<unknown>();
      for (const body of kept) {
        const { access_token } = JSON.parse(body) as { access_token: string };
        const { payload } = await jwtVerify(access_token, publicKey, { typ: "at+jwt", audience: "ipim-supply" });
        if (payload.scope === SCOPE) ids.add(payload.jti);
      }
      if (ids.size === 0 || ids.size !== kept.length)
        throw new Error("The replies are not distinct tokens of the right scope.");
      kept.length = seen = 0;
    },
  };
}

export function tokenWorkload(url: string, publicKey: KeyObject, headers = AS_CLIENT): Workload {
  const request = wire(url, headers, CLIENT_CREDENTIALS);
  const { keep, validate } = tokenChecker(publicKey);
  return { origin: url, step: async (connection) => keep((await connection.send(request)).body), validate };
}

async function startPeer(alg: Alg, jwk: object): Promise<{ origin: string } & Disposable> {
  const PEER = JSON.stringify({ alg, jwk, clientId: CLIENT, secret: GENERATED.secret, scope: SCOPE });
  return onServerCore(async () => {
    const child = fork("bench/workers/peer.js", {
      env: { NODE_ENV: "production", PEER },
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    const [port] = await once(child, "message", { signal: AbortSignal.timeout(30_000) });
    return { origin: `http://127.0.0.1:${port}`, [Symbol.dispose]: () => void child.kill() };
  });
}

/** Client credentials at our server, at oidc-provider and at the bare Worker, with one key and one request. */
export async function measureTokens(
  alg: Alg,
  schedule: Schedule,
): Promise<Comparison<"ours" | "imported" | "peer" | "bare">> {
  const { privateKey, publicKey } = KEYS[alg];
  const jwk = privateKey.export({ format: "jwk" }) as Record<string, string>;
  await using server = await startServer({ alg });
  await using bare = await startWorkerd({ "bare.js": benchWorker("bare") }, { bindings: { ALG: alg, JWK: jwk } });
  using peer = await startPeer(alg, jwk);
  return await compare(
    {
      // It takes longest to reach its speed, and a short warm-up would flatter us.
      peer: { ...tokenWorkload(`${peer.origin}/token`, publicKey), leastWarmUpSeconds: 5 },
      bare: tokenWorkload(`${bare.origin}/token`, publicKey),
      ours: tokenWorkload(server.tokenUrl, publicKey),
      imported: tokenWorkload(server.tokenUrl, publicKey, basic("imported", PASSWORD)),
    },
    schedule,
  );
}
