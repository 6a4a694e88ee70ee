import { sign } from "node:crypto";
import { median } from "../load.ts";
import { KEYS } from "../server.ts";
import { benchWorker, startWorkerd } from "../workerd.ts";

const COUNT = 300;
const ROUNDS = 5;

/** Microseconds for one RSA-2048 signature in each runtime. With RS256, that is most of a token's cost. */
export async function measureRsa(): Promise<{ workerd: number; node: number }> {
  const { privateKey } = KEYS.RS256;
  const JWK = privateKey.export({ format: "jwk" }) as Record<string, string>;
  await using signer = await startWorkerd({ "signing.js": benchWorker("signing") }, { bindings: { JWK, COUNT } });

  async function microseconds(signAll: () => Promise<unknown>): Promise<number> {
    const times: number[] = [];
    for (let round = 0; round < ROUNDS; round++) {
      const start = performance.now();
      await signAll();
      times.push(((performance.now() - start) * 1000) / COUNT);
    }
    return median(times);
  }
  return {
    workerd: await microseconds(async () => {
      if ((await (await fetch(signer.origin)).text()) !== "done") throw new Error("The signing Worker failed.");
    }),
    node: await microseconds(async () =>
      Array.from({ length: COUNT }, () => sign("sha256", new Uint8Array(500), privateKey)),
    ),
  };
}
