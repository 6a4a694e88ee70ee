import { generateKeyPairSync, type KeyObject } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import type { V4WorkerOptions } from "miniflare";
import { unstable_splitSqlQuery } from "wrangler";
import { accountSql, tenantSql } from "../src/cli/seed-sql.ts";
import { generateSecret, hashPassword } from "../src/model/hashes.ts";
import { benchWorker, CONFIG, deployedModules, type Modules, startWorkerd, type Workerd } from "./workerd.ts";

export const MODULES = await deployedModules();

export const KEYS = {
  ES256: generateKeyPairSync("ec", { namedCurve: "P-256" }),
  RS256: generateKeyPairSync("rsa", { modulusLength: 2048 }),
};

export type Alg = keyof typeof KEYS;

export const PERMISSION = "ipim-supply.api:read";
export const SCOPE = `client:1 ${PERMISSION}`;
export const GENERATED = generateSecret();
export const PASSWORD = "a-secret-chosen-by-a-person";
export const PASSWORD_HASH = await hashPassword(PASSWORD);

export const basic = (id: string, secret: string): Record<string, string> => ({
  Authorization: `Basic ${btoa(`${id}:${secret}`)}`,
});

/** The client that most workloads use. Its id is also its nickname. */
export const CLIENT = "generated";
export const AS_CLIENT = basic(CLIENT, GENERATED.secret);

export interface Server extends Workerd {
  issuer: string;
  tokenUrl: string;
  publicKey: KeyObject;
  runSql(statements: string[]): Promise<void>;
}

const migrations = (): string[] =>
  readdirSync("migrations")
    .sort()
    .flatMap((name) => unstable_splitSqlQuery(readFileSync(`migrations/${name}`, "utf8")));

/** The server as it is deployed, with real local D1, KV and rate limiters. `wrapper` names a Worker that imports it. */
export async function startServer({
  alg = "ES256",
  wrapper,
  inspect = false,
  spares = 0,
  modules = MODULES,
  worker = {},
}: {
  alg?: Alg;
  wrapper?: string;
  inspect?: boolean;
  spares?: number;
  modules?: Modules;
  worker?: Partial<V4WorkerOptions>;
} = {}): Promise<Server> {
  const { privateKey, publicKey } = KEYS[alg];
  const workerd = await startWorkerd(
    { ...(wrapper && { "wrapper.js": benchWorker(wrapper) }), ...modules },
    {
      ...worker,
      bindings: {
        ...worker.bindings,
        SIGNING_KEY_PEM: privateKey.export({ type: "pkcs8", format: "pem" }).toString(),
        VERSION: { id: "bench" },
      },
      d1Databases: ["DB"],
      kvNamespaces: ["CODES"],
      ratelimits: Object.fromEntries(CONFIG.ratelimits.map(({ name, ...limit }) => [name, limit])),
    },
    { inspect, spares },
  );
  const db = await workerd.miniflare.getD1Database("DB");
  const runSql = async (statements: string[]): Promise<void> =>
    void (await db.batch(statements.map((text) => db.prepare(text))));
  const member = { tenants: [1], permissions: [PERMISSION] };
  const attributes = { OAUTH2_REDIRECTION_URI: "https://portal.example/callback" };
  await runSql([
    ...migrations(),
    ...tenantSql({ id: 1, name: "demo", levels: [1, 2] }),
    ...accountSql(
      {
        ...member,
        nickname: CLIENT,
        apiuser: true,
        passwordHash: GENERATED.hash,
        attributes,
        client: { passwordGrant: true },
      },
      CLIENT,
    ),
    ...accountSql({ ...member, nickname: "imported", apiuser: true, passwordHash: PASSWORD_HASH }),
  ]);
  const issuer = `${workerd.origin}/iPIM`;
  return { ...workerd, issuer, tokenUrl: `${issuer}/rest/api/oauth2/token`, publicKey, runSql };
}

/** A query's opening that yields `i` from `from` up to, and without, `to`. */
export const numbers = (from: number, to: number): string =>
  `WITH RECURSIVE n(i) AS (SELECT ${from} UNION ALL SELECT i + 1 FROM n WHERE i + 1 < ${to})`;

/** Adds the accounts `account-0`, `account-1` and so on, whose ids are their nicknames. */
export const addAccounts = (
  server: Server,
  count: number,
  { apiuser = false, hash = PASSWORD_HASH } = {},
): Promise<void> =>
  server.runSql([
    `${numbers(0, count)} INSERT INTO accounts (id, nickname, nickname_key, apiuser, password_hash, created_at, updated_at)
      SELECT 'account-' || i, 'account-' || i, 'account-' || i, ${Number(apiuser)}, '${hash}', 0, 0 FROM n`,
    `${numbers(0, count)} INSERT INTO memberships (account_id, tenant_id) SELECT 'account-' || i, 1 FROM n`,
    `${numbers(0, count)} INSERT INTO permissions (account_id, permission) SELECT 'account-' || i, '${PERMISSION}' FROM n`,
  ]);

/** A different caller's address for each number. It is only a header's value. */
export const fromAddress = (index: number): Record<string, string> => ({
  "CF-Connecting-IP": `10.${(index >> 16) & 255}.${(index >> 8) & 255}.${index & 255}`,
});
