import type { Account } from "../model/account.ts";
import { now } from "../platform/clock.ts";
import { accountWhere, parseAccount } from "./accounts.ts";
import { type Database, sql } from "./database.ts";
import type { Claim } from "./grants.ts";

/** RFC 8628 §3.2 and §3.5: the first interval between polls, and what each `slow_down` adds to it. */
export const POLL_SECONDS = 5;

/** From here on a hasty poll writes nothing, so that polling cannot write without bound. */
const MAX_POLL_SECONDS = 60;

export interface DeviceRequest {
  /** The hash of the device code, and the id of the grant that approval creates. */
  id: string;
  client: Account;
  scope: string | null;
  resources: string[];
  expiresAt: number;
}

/** False if another request holds the user code. */
export async function insertDeviceRequest(
  db: Database,
  request: DeviceRequest,
  userCodeHash: string,
): Promise<boolean> {
  const [, stored] = await db.persist<[never, unknown]>([
    sql`INSERT OR IGNORE INTO device_requests (id, user_code_hash, client_id, scope, resources, status, poll_interval, expires_at)
      VALUES (${request.id}, ${userCodeHash}, ${request.client.id}, ${request.scope}, ${JSON.stringify(request.resources)},
        'pending', ${POLL_SECONDS}, ${request.expiresAt})`,
    sql`SELECT 1 FROM device_requests WHERE id = ${request.id}`,
  ]);
  return stored.length > 0;
}

export type Decision = "approved" | "denied";

/** A request that waits for a decision, or one that this browser has decided, so that a second submit sees the outcome. */
export async function findDevice(
  db: Database,
  userCodeHash: string,
  browserId: string,
): Promise<(DeviceRequest & { status: "pending" | Decision }) | undefined> {
  const row = await db.first<
    Omit<DeviceRequest, "client" | "resources"> & {
      client: string | null;
      resources: string;
      status: "pending" | Decision;
    }
  >(sql`
    SELECT id, scope, resources, status, expires_at AS expiresAt,
      ${accountWhere(sql`a.id = d.client_id AND a.active`)} AS client
    FROM device_requests d WHERE user_code_hash = ${userCodeHash}
      AND iif(status = 'pending', expires_at > ${now()}, decided_by = ${browserId})`);
  const client = parseAccount(row?.client);
  return row && client && { ...row, client, resources: JSON.parse(row.resources) as string[] };
}

/** The first decision stands. */
export const decideDevice = (id: string, status: Decision, browserId: string): Claim => ({
  claim: sql`UPDATE device_requests SET status = ${status}, decided_by = ${browserId}
    WHERE id = ${id} AND status = 'pending'`,
  claimed: sql`EXISTS (SELECT 1 FROM device_requests WHERE id = ${id} AND status = ${status} AND decided_by = ${browserId})`,
});

export interface Poll {
  status: "pending" | "approved" | "denied";
  tooSoon: number;
  expiresAt: number;
  /** The scope that was approved. */
  scope: string | null;
  resources: string;
}

export async function pollDevice(db: Database, id: string, clientId: string): Promise<Poll | undefined> {
  const time = now();
  // One second of grace, since both times are rounded.
  const tooSoon = sql`(${time} < polled_at + poll_interval - 1)`;
  const own = sql`id = ${id} AND client_id = ${clientId}`;
  const [[poll]] = await db.batch<[Poll]>([
    sql`SELECT status, ${tooSoon} AS tooSoon, expires_at AS expiresAt, resources,
        (SELECT scope FROM grants WHERE id = ${id}) AS scope
      FROM device_requests WHERE ${own}`,
    sql`UPDATE device_requests SET polled_at = ${time}, poll_interval = poll_interval + ${tooSoon} * ${POLL_SECONDS}
      WHERE ${own} AND status = 'pending' AND expires_at > ${time}
        AND NOT (${tooSoon} AND poll_interval >= ${MAX_POLL_SECONDS})`,
  ]);
  return poll;
}
