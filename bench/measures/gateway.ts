import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { ADMIN_PERMISSION } from "../../src/model/account.ts";
import { GATEWAY_PERMISSION, LOOP_HEADER } from "../../src/model/ipim.ts";
import { randomSecret } from "../../src/model/secrets.ts";
import { wire } from "../connection.ts";
import { type Comparison, compare, type Schedule, type Workload } from "../load.ts";
import { AS_CLIENT, CLIENT, GENERATED, type Server, startServer } from "../server.ts";
import { benchWorker, type Modules, startWorkerd } from "../workerd.ts";

const PRODUCT = JSON.stringify({ id: "CH-100", description: "An oak chair. ".repeat(70) });
const HEAD = `Content-Type: application/json\r\nContent-Length: ${PRODUCT.length}\r\n\r\n`;
const CREDENTIAL = { user: "at-ipim", password: "its-password" };
const WITH_HEADERS = { "iPIM-User": CLIENT, "iPIM-Pass": GENERATED.secret };
const AT_IPIM = { "iPIM-User": CREDENTIAL.user, "iPIM-Pass": CREDENTIAL.password, "iPIM-ClientId": "1" };
const AS_THE_GATEWAY = { ...AT_IPIM, "iPIM-ExportResponseObjects": "true", [LOOP_HEADER]: "1" };

/** Miniflare would send each outgoing call through a Worker of its own, whose cost would hide ours. */
const DIRECT = { stripCfConnectingIp: false };

/** Stands in for iPIM at the least cost. It refuses a call without the credential, which ends the run. */
export async function startUpstream(): Promise<{ origin: string } & Disposable> {
  const upstream = createServer({ noDelay: true }, (socket) => {
    socket.unref().on("error", () => socket.destroy());
    socket.on("data", (request) => {
      socket.write(
        `HTTP/1.1 ${request.includes(CREDENTIAL.password) ? "200 OK" : "401 Unauthorized"}\r\n${HEAD}${PRODUCT}`,
      );
    });
  });
  await once(upstream.listen(0, "127.0.0.1"), "listening");
  const { port } = upstream.address() as AddressInfo;
  return { origin: `http://127.0.0.1:${port}`, [Symbol.dispose]: () => void upstream.close() };
}

export function productWorkload(origin: string, headers: Record<string, string>): Workload {
  const usual = { Accept: "application/json", "User-Agent": "Java/21" };
  const request = wire(`${origin}/iPIM/rest/api/products/CH-100?locale=de`, { ...usual, ...headers });
  return { origin, step: (connection) => connection.send(request) };
}

/** The server as a gateway to `upstream`, and the headers with a token of a client that has a stored credential. */
export async function startGateway(
  upstream: string,
  options: { inspect?: boolean; modules?: Modules } = {},
): Promise<Server & { withToken: Record<string, string> }> {
  const bindings = { DATA_KEY: randomSecret(), IPIM_URL: `${upstream}/iPIM`, IPIM_GATEWAY: "true" };
  const server = await startServer({ ...options, spares: 1, worker: { ...DIRECT, bindings } });
  await server.runSql(
    [GATEWAY_PERMISSION, ADMIN_PERMISSION].map(
      (name) => `INSERT INTO permissions (account_id, permission) VALUES ('${CLIENT}', '${name}')`,
    ),
  );
  // At another isolate, so that the measured one does not hold the admin code.
  await fetch(`${server.spareOrigins[0]}/iPIM/admin/api/users/${CLIENT}/ipim-credential`, {
    method: "PUT",
    headers: WITH_HEADERS,
    body: JSON.stringify(CREDENTIAL),
  });
  const body = new URLSearchParams({ grant_type: "client_credentials", scope: GATEWAY_PERMISSION });
  const reply = await fetch(server.tokenUrl, { method: "POST", headers: AS_CLIENT, body });
  const { access_token } = (await reply.json()) as { access_token: string };
  return { ...server, withToken: { Authorization: `Bearer ${access_token}` } };
}

/** A product of 1 KB, read through the gateway and through two Workers that authenticate nobody. */
export async function measureGateway(
  schedule: Schedule,
): Promise<Comparison<"byToken" | "byHeaders" | "forwarding" | "careful">> {
  using upstream = await startUpstream();
  await using gateway = await startGateway(upstream.origin);
  const worker = { ...DIRECT, bindings: { UPSTREAM: upstream.origin, AT_IPIM: AS_THE_GATEWAY } };
  await using bare = await startWorkerd({ "forwarding.js": benchWorker("forwarding") }, worker);
  await using careful = await startWorkerd({ "careful.js": benchWorker("careful") }, worker);
  return await compare(
    {
      forwarding: productWorkload(bare.origin, AT_IPIM),
      careful: productWorkload(careful.origin, gateway.withToken),
      byToken: productWorkload(gateway.origin, gateway.withToken),
      byHeaders: productWorkload(gateway.origin, WITH_HEADERS),
    },
    schedule,
  );
}
