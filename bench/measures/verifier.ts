import { wire } from "../connection.ts";
import { type Comparison, compare, repeat, type Schedule, type Workload } from "../load.ts";
import { AS_CLIENT, CLIENT, startServer } from "../server.ts";
import { benchWorker, startWorkerd } from "../workerd.ts";
import { CLIENT_CREDENTIALS } from "./tokens.ts";

/** Tokens verified in one request, so that HTTP does not dilute the difference. */
export const SLICE = 50;

/** Our verifier against `jwtVerify` with a key already imported, both on workerd. Neither remembers tokens. */
export async function measureVerifier(schedule: Schedule): Promise<Comparison<"verifier" | "jose">> {
  await using server = await startServer();
  const request = wire(server.tokenUrl, AS_CLIENT, CLIENT_CREDENTIALS);
  const TOKENS: string[] = [];
  await repeat(server.origin, 2000, async (connection) =>
    TOKENS.push(JSON.parse((await connection.send(request)).body).access_token),
  );
  const JWKS = (await (await fetch(`${server.issuer}/rest/api/oauth2/jwks`)).json()) as {
    keys: Record<string, string>[];
  };
  await using api = await startWorkerd(
    { "api.js": benchWorker("verifying") },
    { bindings: { ISSUER: server.issuer, JWKS, TOKENS, SLICE } },
  );

  const workload = (path: string): Workload => ({
    origin: api.origin,
    connections: 1,
    async step(connection) {
      if ((await connection.send(wire(api.origin + path))).body !== CLIENT)
        throw new Error("A token gave the wrong subject.");
    },
  });
  return await compare({ verifier: workload("/verifier"), jose: workload("/jose") }, schedule);
}
