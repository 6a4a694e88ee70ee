import { randomInt } from "node:crypto";
import { calculateJwkThumbprint, SignJWT } from "jose";
import { DAY, now } from "../../src/platform/clock.ts";
import { wire } from "../connection.ts";
import { type Comparison, compare, type Schedule, type Workload } from "../load.ts";
import {
  AS_CLIENT,
  addAccounts,
  CLIENT,
  KEYS,
  numbers,
  PERMISSION,
  SCOPE,
  type Server,
  startServer,
} from "../server.ts";
import { tokenChecker } from "./tokens.ts";

const GRANTS_PER_ACCOUNT = 10;
const ROWS_PER_INSERT = 100_000;
const CHAINS = 3000;

/** As long as a real id. */
const grantId = (index: number): string => String(index).padStart(43, "0");

async function fill(server: Server, accounts: number): Promise<void> {
  await addAccounts(server, accounts);
  const grants = accounts * GRANTS_PER_ACCOUNT;
  for (let from = 0; from < grants; from += ROWS_PER_INSERT) {
    await server.runSql([
      `${numbers(from, Math.min(grants, from + ROWS_PER_INSERT))}
      INSERT INTO grants (id, kind, status, account_id, account_epoch, client_id, client_epoch, tenant_id, scope, auth_time, created_at, expires_at, ends_at)
      SELECT printf('%043d', i), 'code', 'active', 'account-' || (i / ${GRANTS_PER_ACCOUNT}), 0, '${CLIENT}', 0, 1, 'client:1 ${PERMISSION}',
        ${now()}, ${now()}, ${now() + DAY} + i % ${10 * DAY}, ${now() + 90 * DAY} FROM n`,
    ]);
  }
}

/** Refresh tokens for grants picked at random from the whole table, signed here with the server's key. */
async function firstTokens({ issuer, publicKey }: Server, grants: number): Promise<string[]> {
  const header = { alg: "ES256", typ: "rt+jwt", kid: await calculateJwkThumbprint(publicKey) };
  const picked = new Set(Array.from({ length: CHAINS }, () => randomInt(grants)));
  const common = {
    iss: issuer,
    aud: issuer,
    exp: now() + DAY,
    client_id: CLIENT,
    ipim_generation: 0,
    ipim_terms: { tenantId: 1, scope: SCOPE, dropped: "", resources: [] },
  };
  return Promise.all(
    [...picked].map((index) =>
      new SignJWT({ ...common, ipim_grant: grantId(index) }).setProtectedHeader(header).sign(KEYS.ES256.privateKey),
    ),
  );
}

/** Each token is used once, and its successor joins the end of the queue. */
export function refreshWorkload(server: Server, queue: string[]): Workload {
  const { keep, validate } = tokenChecker(server.publicKey);
  return {
    origin: server.origin,
    validate,
    async step(connection) {
      const { body } = await connection.send(
        wire(server.tokenUrl, AS_CLIENT, { grant_type: "refresh_token", refresh_token: queue.shift() ?? "" }),
      );
      keep(body);
      queue.push(JSON.parse(body).refresh_token);
    },
  };
}

/** Refresh with 100,000 accounts and 1,000,000 grants, against a tenth of that. */
export async function measureScale(schedule: Schedule): Promise<Comparison<"large" | "small">> {
  await using large = await startServer();
  await using small = await startServer();
  async function workload(server: Server, accounts: number): Promise<Workload> {
    await fill(server, accounts);
    return refreshWorkload(server, await firstTokens(server, accounts * GRANTS_PER_ACCOUNT));
  }
  return await compare({ large: await workload(large, 100_000), small: await workload(small, 10_000) }, schedule);
}
