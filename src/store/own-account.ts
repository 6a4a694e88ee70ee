// What people read of their own account, and their writes to it. The writes are for `applyChange`.

import type { Account } from "../model/account.ts";
import { now } from "../platform/clock.ts";
import { clearTries } from "./admin/blocks.ts";
import { ADMITTED } from "./admin/change.ts";
import { auditIdAt } from "./audit.ts";
import type { Database, Statement } from "./database.ts";
import { each, sql } from "./database.ts";
import { queueNotices, queueNoticesForAccounts } from "./logout-notices.ts";

type Person = Pick<Account, "id" | "epoch">;

/** The person has been signed out, disabled or deleted since they were read. */
export const personIsStale = ({ id, epoch }: Person): Statement =>
  sql`NOT EXISTS (SELECT 1 FROM accounts WHERE id = ${id} AND epoch = ${epoch} AND active)`;

/** Ends every grant, link and session. The session behind `keep` goes on, under a new id and without its clients. */
export function signOutEverywhere(person: Person, issuer: string, keep?: string): Statement[] {
  const { id, epoch } = person;
  return [
    queueNoticesForAccounts([person], issuer, ADMITTED),
    sql`UPDATE accounts SET epoch = epoch + 1, revision = revision + 1, updated_at = ${now()} WHERE id = ${id} AND ${ADMITTED}`,
    sql`UPDATE sessions SET account_epoch = ${epoch + 1}, id = ${crypto.randomUUID()}, clients = '{}'
      WHERE cookie_hash = ${keep} AND account_id = ${id} AND ${ADMITTED}`,
  ];
}

/** Without an import's mark, the next import leaves this password alone. */
export const storePassword = ({ id, nickname }: Account, hash: string): Statement[] => [
  sql`UPDATE accounts SET password_hash = ${hash}, previous_hash = NULL, previous_hash_expires_at = NULL,
    password_from = NULL, import_mark = NULL WHERE id = ${id} AND ${ADMITTED}`,
  clearTries([nickname]),
];

export interface Connection {
  clientId: string;
  name: string;
  since: number;
  scope: string;
}

/** The applications that hold a live grant of this person, each with the scope of its newest. */
export const selectConnections = (db: Database, { id, epoch }: Person): Promise<Connection[]> =>
  db.all(sql`
    SELECT c.id AS clientId, coalesce(nullif(trim(c.attributes ->> 'OAUTH2_APPLICATION_NAME'), ''), c.nickname) AS name,
      max(g.created_at) AS since, g.scope
    FROM grants g CROSS JOIN accounts c ON c.id = g.client_id AND c.epoch = g.client_epoch AND c.active
    WHERE g.account_id = ${id} AND g.account_epoch = ${epoch} AND g.status = 'active' AND g.expires_at > ${now()}
    GROUP BY c.id ORDER BY name LIMIT 100`);

export function disconnect({ id }: Person, clientId: string, issuer: string): Statement[] {
  const grants = sql`account_id = ${id} AND +client_id = ${clientId}`;
  return [
    // No session ends. Unlike a plain false, this condition is answered by the index.
    queueNotices(sql`s.account_id = ''`, grants, issuer, ADMITTED),
    sql`UPDATE grants SET status = 'revoked' WHERE ${grants} AND status <> 'revoked' AND ${ADMITTED}`,
  ];
}

export interface Activity {
  at: number;
  event: string;
  address: string | null;
}

/** How far back in the whole log a person's events are looked for, so that the page stays quick in a large one. */
const SEARCHED_EVENTS = 20_000;

export const selectActivity = (db: Database, { nickname, createdAt }: Account, events: string[]): Promise<Activity[]> =>
  db.all(sql`
    SELECT at, event, address FROM (SELECT * FROM audit WHERE id >= ${auditIdAt(createdAt * 1000)} ORDER BY id DESC LIMIT ${SEARCHED_EVENTS})
    WHERE event IN (SELECT value FROM ${each(events)})
      AND iif(event IN ('login.succeeded', 'logout.succeeded'), actor, target) = ${nickname}
    LIMIT 15`);
