// Prints where the CPU time of a token request goes: `npm exec -- node bench/profile.ts [ES256|RS256] [generated|imported]`.
import { inspect } from "./inspector.ts";
import { runRound } from "./load.ts";
import { tokenWorkload } from "./measures/tokens.ts";
import { type Alg, AS_CLIENT, basic, PASSWORD, startServer } from "./server.ts";
import { deployedModules } from "./workerd.ts";

interface Profile {
  nodes: { id: number; callFrame: { functionName: string } }[];
  samples: number[];
}

const [alg = "ES256", client = "generated"] = process.argv.slice(2);

const modules = await deployedModules({ minify: false });
await using server = await startServer({ alg: alg as Alg, inspect: true, modules });
const workload = tokenWorkload(
  server.tokenUrl,
  server.publicKey,
  client === "imported" ? basic(client, PASSWORD) : AS_CLIENT,
);
await runRound(workload, 4);

using inspector = await inspect(server);
await inspector.call("Profiler.enable");
await inspector.call("Profiler.setSamplingInterval", { interval: 200 });
await inspector.call("Profiler.start");
await runRound(workload, 10);
const { profile } = await inspector.call<{ profile: Profile }>("Profiler.stop");

const names = new Map(profile.nodes.map(({ id, callFrame }) => [id, callFrame.functionName || "(anonymous)"]));
const byName = [...Map.groupBy(profile.samples, (id) => names.get(id))].sort((a, b) => b[1].length - a[1].length);
for (const [name, { length }] of byName.slice(0, 30)) {
  console.log(`${((length / profile.samples.length) * 100).toFixed(1).padStart(5)}%  ${name}`);
}
